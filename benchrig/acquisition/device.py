"""What a driver provides, and what it is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from benchrig.arrays import Complexes, Reals

if TYPE_CHECKING:
    from benchrig.rig.model import OperatingPoint, Rig


@dataclass(frozen=True)
class InputRequest:
    """One channel of the rig that a device must deliver."""

    name: str
    kind: str  # "pressure", "tacho", "mean_pressure", "flow", "temperature" or "other"
    settings: Mapping[str, Any] = field(default_factory=dict)  # the channel's `input` table, unchecked
    where: str = ""  # opens a message about those settings: "rig.toml: channels.p1.input"


@dataclass(frozen=True)
class DeviceRequest:
    """One [devices.NAME] table of a rig, with its channels."""

    name: str
    inputs: tuple[InputRequest, ...]
    rate: float | None = None  # Hz, as asked for
    settings: Mapping[str, Any] = field(default_factory=dict)  # the table's other keys, unchecked
    where: str = ""  # opens a message about those settings: "rig.toml: devices.daq"
    rig_path: Path = Path("rig.toml")
    rig: "Rig | None" = None  # the whole bench, for a device that simulates it


@dataclass(frozen=True)
class Input:
    """One channel as the device really delivers it."""

    name: str
    unit: str  # of the raw values: "V", "mA", "bar"; "" for counts
    delay: float = 0.0  # s by which the signal lags: a filter's delay is positive, a multiplexer's late turn negative
    highpass: float | None = None  # Hz, the corner of the AC coupling
    limits: tuple[float, float] | None = None  # the range, beyond which the input clips


@dataclass(frozen=True)
class Stream:
    """What a started device delivers."""

    description: str  # for people: model, place, serial number
    rate: float  # Hz, the true rate, which may differ from the one asked for
    inputs: tuple[Input, ...]  # in the order of the request
    polled: bool = False  # readings are timed by the computer: good for means, never for harmonics
    bandwidth: float | None = None  # Hz, where it is below what the rate allows
    settling: float = 0.0  # s after the start during which values are not yet valid
    simulated: bool = False
    notes: tuple[str, ...] = ()  # what the operator should know


@dataclass(frozen=True)
class Block:
    """Consecutive samples. The receiver keeps the array, so a driver must not reuse it."""

    data: Reals  # (inputs, samples); may hold no samples; NaN for an invalid reading
    lost: int = 0  # samples missing just before this block; at least 1 where the number is unknown
    overloaded: tuple[str, ...] = ()  # inputs that the device reports as overloaded


class Device(Protocol):
    """A source of samples. All three methods are called from one thread, and raise DeviceError on a fault."""

    def start(self) -> Stream:
        """Connect and start sampling. Raise DeviceAbsentError if the device or its software is not there."""

    def read(self) -> Block:
        """Wait for about 0.1 s of samples. A device that stays silent for seconds is a fault."""

    def stop(self) -> None:
        """Release the device. Never raises, and is also called after a failed start."""


@runtime_checkable
class SimulatedBench(Protocol):
    """What a device offers besides when it simulates the pump and its load. Any thread may call these."""

    def fit(self, load: str, point: "OperatingPoint") -> None:
        """Fit a load of the rig, and set the speed, pressure and flow."""

    def true_source(self, speed: float, harmonics: int) -> tuple[Complexes, Complexes]:
        """The simulated pump's Qs and Zs at a speed in rev/s."""


class Driver(Protocol):
    """What an entry point in the group `benchrig.drivers` names: a module or an object.

    It may also have `discover() -> list[str]`, with one line for each device that it can see.
    """

    def create(self, request: DeviceRequest) -> Device:
        """Check the settings, raising InputError, without touching the hardware."""
