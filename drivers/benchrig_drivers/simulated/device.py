"""The simulated converter: raw values with noise, steps and faults, at the pace of a real one or faster."""

import time
import zlib

import numpy as np

from benchrig.acquisition.device import Block, Input, Stream
from benchrig.arrays import Complexes, Reals
from benchrig.errors import DeviceError, InputError
from benchrig.hydraulics.chain import Conditions
from benchrig.hydraulics.tolerance import tolerances_in, with_values
from benchrig.rig.channels import RigChannel
from benchrig.rig.model import OperatingPoint, Rig
from benchrig.rig.sheet import Scale
from benchrig.source.planning import with_hidden_end
from benchrig_drivers.simulated.plant import Plant
from benchrig_drivers.simulated.settings import Fault, Settings

USUAL_POINT = OperatingPoint(speed=1480 / 60, pressure=10e6, flow=20 / 60e3)

_USUAL_RATE = 25_600.0
_BLOCK_SECONDS = 0.1
_PRESSURE_RANGE = (-30e6, 90e6)
_TACHO_VOLTS = 5.0
_WITHOUT_A_SCALE = {"flow": "L/min", "temperature": "degC"}


class SimulatedDevice:
    def __init__(self, rig: Rig, names: list[str], rate: float | None, settings: Settings) -> None:
        self._rig, self._settings, self._rate = rig, settings, rate or _USUAL_RATE
        self._channels = [rig.channels[name] for name in names]
        self._scales = {c.name: _scale(c) for c in self._channels if c.kind not in ("tacho", "other")}
        self._truth = {} if settings.exact else _within_tolerances(rig, settings.seed)
        self._position, self._started = 0, 0.0
        first = next(iter(rig.loads))
        self.fit(first, rig.point(load=first))

    def fit(self, load: str, point: OperatingPoint) -> None:
        rig, pump, settings = self._rig, self._rig.pump, self._settings
        speed, pressure, flow = map(float, vars(point.filled_from(USUAL_POINT)).values())
        chain = with_values(with_hidden_end(rig.load(load), list(rig.loads).index(load)), self._truth)
        conditions = Conditions(with_values(rig.fluid, self._truth), pressure, flow)
        random = np.random.default_rng([settings.seed, zlib.crc32(f"{load} {speed} {pressure}".encode())])
        try:
            chain.check(conditions)
            plant = Plant(pump, chain, conditions, speed, settings.wander, self._rate, random)
        except InputError as error:
            raise InputError(f"{rig.path}: loads.{load}: {error}") from None
        self._plant, self._random = plant, random

    def true_source(self, speed: float, harmonics: int) -> tuple[Complexes, Complexes]:
        pump, plant = self._rig.pump, self._plant
        frequency = speed * pump.elements * np.arange(1, harmonics + 1)
        return pump.model.norton(frequency, plant.conditions.fluid, plant.conditions.flow * speed / plant.speed)

    def start(self) -> Stream:
        self._position, self._started = 0, time.monotonic()
        inputs = []
        for channel in self._channels:
            scale = self._scales.get(channel.name)
            limits = self._limits(channel) if channel.kind == "pressure" else None
            inputs.append(Input(channel.name, scale.raw_unit if scale else "V", limits=limits))
        description = f"Simulated bench, {self._rig.pump.model.kind} pump"
        return Stream(description, self._rate, tuple(inputs), simulated=True)

    def read(self) -> Block:
        lost = 0
        for fault in self._faults("dropout", "unplug"):
            if round(fault.at * self._rate) <= self._position < fault.end * self._rate - 0.5:
                if fault.type == "unplug":
                    raise DeviceError("the simulated device was unplugged.")
                lost += round(fault.end * self._rate) - self._position
                self._position = round(fault.end * self._rate)
        ahead = [round(fault.at * self._rate) - self._position for fault in self._faults("dropout", "unplug")]
        count = min([max(1, round(_BLOCK_SECONDS * self._rate)), *(samples for samples in ahead if samples > 0)])
        times = (self._position + np.arange(count)) / self._rate
        self._position += count
        data = self.signals(times)
        if self._settings.realtime:
            time.sleep(max(0.0, self._started + self._position / self._rate - time.monotonic()))
        return Block(data, lost)

    def stop(self) -> None:
        """There is nothing to release."""

    def signals(self, times: Reals) -> Reals:
        """The raw value of every input at these times."""
        plant, random = self._plant, self._random
        sensors = [channel for channel in self._channels if channel.kind == "pressure"]
        pressures = dict(zip((c.name for c in sensors), plant.pressures(sensors, times), strict=True))
        steady = {
            "mean_pressure": plant.conditions.pressure,
            "flow": plant.conditions.flow,
            "temperature": self._rig.temperature or 313.15,
        }
        data = random.standard_normal((len(self._channels), len(times)), np.float32)
        for row, channel in zip(data, self._channels, strict=True):
            if channel.kind == "pressure":
                row[:] = self._convert(channel, pressures[channel.name] + row * self._settings.noise, times)
            elif channel.kind in steady:
                row[:] = self._scales[channel.name].raw(steady[channel.kind] * (1 + 1e-3 * row))
            else:
                row *= 0.005
            if channel.kind == "tacho":
                row += _TACHO_VOLTS * plant.tacho(channel, times) * ~self._during("lost_pulses", channel, times)
            row[self._during("dead_sensor", channel, times)] = 0
        return data

    def _convert(self, channel: RigChannel, pressure: Reals, times: Reals) -> Reals:
        if (clipped := self._during("clipping", channel, times)).any():
            pressure[clipped] = np.minimum(pressure, self._plant.ceiling(channel.name))[clipped]
        low, high = self._limits(channel)
        step = (high - low) / 2**self._settings.bits
        return np.asarray(np.clip(np.rint(self._scales[channel.name].raw(pressure) / step) * step, low, high))

    def _limits(self, channel: RigChannel) -> tuple[float, float]:
        zero, slope = self._scales[channel.name].coefficients[:2]
        low, high = sorted((pressure - zero) / slope for pressure in _PRESSURE_RANGE)
        return low, high

    def _faults(self, *types: str) -> list[Fault]:
        return [fault for fault in self._settings.faults if fault.type in types]

    def _during(self, fault_type: str, channel: RigChannel, times: Reals) -> Reals:
        struck = np.zeros(len(times), bool)
        usual = "tacho" if fault_type == "lost_pulses" else "pressure"
        for fault in self._faults(fault_type):
            if fault.channel == channel.name or (fault.channel is None and channel.kind == usual):
                struck |= (times >= fault.at) & (times < fault.end)
        return struck


def _scale(channel: RigChannel) -> Scale:
    usual = channel.scale.raw_unit if channel.scale else _WITHOUT_A_SCALE.get(channel.kind, "bar")
    return channel.scale_from(channel.unit or usual)


def _within_tolerances(rig: Rig, seed: int) -> dict[str, float]:
    """Each value is drawn from its own name, so that editing one part of the rig leaves the others as they were."""
    stated = tolerances_in((rig.fluid, *rig.loads.values()))
    draws = {name: np.random.default_rng([seed, zlib.crc32(name.encode())]).uniform(-0.8, 0.8) for name in stated}
    return {name: value + value.u95 * draws[name] for name, value in stated.items()}
