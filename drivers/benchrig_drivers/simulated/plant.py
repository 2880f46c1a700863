"""The pump on one load, as a function of time."""

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.hydraulics.chain import Conditions, Load
from benchrig.rig.channels import RigChannel
from benchrig.rig.model import Pump
from benchrig.source.prediction import drive_load

_MOST_HARMONICS = 24
_SPEEDS = 5  # at which the load is solved; a polynomial through them follows the wandering shaft
_EDGE_SAMPLES = 4.0  # in which the tacho rises


class Plant:
    """The ripple follows the speed without lag, which holds while the speed wanders slowly."""

    def __init__(
        self,
        pump: Pump,
        load: Load,
        conditions: Conditions,
        speed: float,
        wander: float,
        rate: float,
        random: np.random.Generator,
    ) -> None:
        self._pump, self.speed, self._wander, self._rate = pump, speed, wander, rate
        self._start = random.random()
        self._sway = 2 * np.pi * random.uniform(0.15, 1.2, 3), random.uniform(0, 2 * np.pi, 3)
        # Like a real converter's filter, this leaves out what would alias.
        count = int(np.clip(0.48 * rate / (speed * pump.elements), 1, _MOST_HARMONICS))
        self._frequency = speed * pump.elements * np.arange(1, count + 1)
        self.conditions = conditions

        nodes = np.polynomial.chebyshev.chebpts1(_SPEEDS)
        ripples = [self._ripple(load, 1 + wander * node) for node in nodes]
        self._polynomials = {
            sensor: np.polynomial.polynomial.polyfit(nodes, [ripple[sensor] for ripple in ripples], _SPEEDS - 1)
            for sensor in load.sensors
        }
        sites = load.sites(self._frequency, conditions)
        self._means = {sensor: sites[place[0]].pressure for sensor, place in load.sensors.items()}

    def pressures(self, channels: list[RigChannel], times: Reals) -> Reals:
        """What each sensor senses, in Pa. One that the load lacks lies on the table and senses nothing."""
        turns, deviation = self._shaft(times)
        step = np.exp(2j * np.pi * (turns * self._pump.elements % 1)).astype(np.complex64)
        waves = np.cumprod(np.broadcast_to(step[:, None], (len(times), len(self._frequency))), axis=1).view(np.float32)
        powers = np.vander(deviation.astype(np.float32), _SPEEDS, increasing=True)
        pressures = np.zeros((len(channels), len(times)))
        for row, channel in zip(pressures, channels, strict=True):
            if channel.name in self._polynomials:
                sensed = self._polynomials[channel.name] * channel.response_at(self._frequency)
                sensed *= np.exp(-2j * np.pi * self._frequency * channel.delay)
                parts = waves @ np.ascontiguousarray(sensed.conj(), np.complex64).view(np.float32).T
                row += np.einsum("tp,tp->t", parts, powers)
                row += self._means[channel.name]
        return pressures

    def ceiling(self, sensor: str) -> float:
        """A pressure that cuts the crests off a sensor's ripple."""
        if sensor not in self._means:
            return 0.0
        return self._means[sensor] + 0.4 * float(np.linalg.norm(self._polynomials[sensor][0]))

    def tacho(self, channel: RigChannel, times: Reals) -> Reals:
        """From 0 to 1, with half of that height at the shaft's zero."""
        phase = (self._shaft(times - channel.delay)[0] * channel.pulses + 0.25) % 1 - 0.25
        edge = min(0.2, _EDGE_SAMPLES * self.speed * channel.pulses / self._rate)
        return np.asarray(np.clip(0.5 + np.minimum(phase, 0.3 - phase) / edge, 0, 1))

    def _shaft(self, times: Reals) -> tuple[Reals, Reals]:
        """The angle in revolutions, and the speed's deviation from −1 to 1."""
        omega, phase = self._sway
        angles = times[:, None] * omega + phase
        turns = self._start + self.speed * (times - self._wander * (np.cos(angles) / omega).mean(axis=1))
        return turns, np.sin(angles).mean(axis=1)

    def _ripple(self, load: Load, ratio: float) -> dict[str, Complexes]:
        frequency = self._frequency * ratio
        flow, impedance = self._pump.model.norton(frequency, self.conditions.fluid, self.conditions.flow * ratio)
        driven = drive_load(load, self.conditions, frequency, flow * impedance, impedance)
        return {sensor: driven.pressure_at(place) for sensor, place in load.sensors.items()}
