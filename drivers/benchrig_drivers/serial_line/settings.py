"""Settings that several serial drivers have in common."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from benchrig.rig.tables import Table, quantity
from benchrig.rig.units import is_unit

Baud = Annotated[int, Field(strict=True, gt=0, le=100_000_000)]
Timeout = Annotated[float, quantity("s")]
PlainNumber = Annotated[float, Field(strict=True)]


class PortSettings(Table):
    port: Annotated[str, Field(min_length=1)]
    baud: Baud = 115200
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1

    @property
    def byte_time(self) -> float:
        """Seconds on the wire for a start bit, eight data bits, parity and stop bits."""
        return (9 + (self.parity != "none") + self.stop_bits) / self.baud


class BusSettings(PortSettings):
    baud: Baud = 9600
    timeout: Timeout = 0.3  # for one reply


class StreamSettings(PortSettings):
    timeout: Timeout = 5.0  # of silence; a board may take 3 s to restart when its port is opened
    bandwidth: Annotated[float, quantity("Hz")] | None = None


class Scaling(Table):
    """The value in `unit` is the number that was sent, times `scale`, plus `offset`."""

    unit: str = ""
    scale: PlainNumber = 1.0
    offset: PlainNumber = 0.0

    @field_validator("unit")
    @classmethod
    def _check_unit(cls, unit: str) -> str:
        if not is_unit(unit):
            raise ValueError(f'\'{unit}\' is not a known unit. Write it like "bar", "V", "L/min" or "degC".')
        return unit

    @field_validator("scale")
    @classmethod
    def _check_scale(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("this must not be zero.")
        return scale
