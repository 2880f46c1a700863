"""The ripple that a known source makes in another system."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.hydraulics.amplitude import overdriven_throttles, settle_orifices
from benchrig.hydraulics.chain import Branch, Conditions, Element, Load, Place, Response
from benchrig.hydraulics.elements import Stabilizer
from benchrig.hydraulics.tolerance import tolerances_in, with_values
from benchrig.source.model import Source
from benchrig.source.uncertainty import normal_quantiles

INLET, OUTLET = "pump port", "end"

_DRAWS = 200
_STATIONS = 120  # along the line


@dataclass(frozen=True)
class Driven:
    """A load with a source at its port."""

    load: Load  # with its orifices settled
    response: Response
    amount: Complexes
    warnings: list[str]

    def state_at(self, place: Place) -> Complexes:
        """Pressure and flow as (2, harmonics)."""
        return np.asarray(self.response.states[place][:, :2, 0].T * self.amount)

    def pressure_at(self, place: Place) -> Complexes:
        return np.asarray(self.state_at(place)[0])


def drive_load(load: Load, conditions: Conditions, frequency: Reals, blocked: Complexes, z: Complexes) -> Driven:
    s = 2j * np.pi * frequency

    def drive(response: Response) -> Complexes:
        return np.asarray((blocked / (response.port[:, 0, 0] + z * response.port[:, 1, 0]))[:, None])

    settled, warnings = settle_orifices(load, s, conditions, drive)
    response = settled.respond(s, conditions)
    warnings += overdriven_throttles(settled, response, conditions, drive)
    return Driven(settled, response, drive(response)[:, 0], warnings)


@dataclass(frozen=True)
class Estimate:
    value: Complexes
    u95: Reals


@dataclass(frozen=True)
class Ripple:
    """Pressure and flow as (places, harmonics)."""

    pressure: Estimate
    flow: Estimate


@dataclass(frozen=True)
class System:
    """A source on a load at some speed. Only the source's harmonics without a flag take part."""

    source: Source
    load: Load
    conditions: Conditions
    speed: float

    @property
    def orders(self) -> Reals:
        return np.asarray(self.source.orders[self.source.trusted])

    @property
    def frequency(self) -> Reals:
        return self.speed * self.source.elements * self.orders

    @property
    def places(self) -> dict[str, Place]:
        end = {} if self.load.end.kind == "tank" else {OUTLET: (len(self.load.chain),)}
        return {INLET: (0,), **self.load.sensors, **end}

    def at_speed(self, speed: float) -> "System":
        """The mean flow follows the speed, and the mean pressure is held."""
        return replace(
            self, speed=speed, conditions=replace(self.conditions, flow=self.conditions.flow * speed / self.speed)
        )

    def driven(self) -> Driven:
        source, ratio = self.source, self.speed / self.source.speed
        flow, impedance = source.flow[source.trusted], source.impedance[source.trusted]
        scale: Complexes | float = 1.0
        series: Complexes | float = 0.0
        if source.body_fit and source.body_fit.fits:
            scale, series = source.body_fit.body.speed_change(self.frequency / ratio, ratio, source.fluid)
        return drive_load(
            self.load, self.conditions, self.frequency, flow * impedance * scale, impedance / ratio + series
        )

    def states(self) -> Complexes:
        """Pressure and flow as (2, places, harmonics)."""
        driven = self.driven()
        return np.stack([driven.state_at(place) for place in self.places.values()], axis=1)

    def at_places(self) -> Ripple:
        return _ripple(self._estimate(System.states))

    def along_line(self) -> tuple[Reals, Ripple]:
        """Distances from the port, and the ripple there."""
        longest = max(self.load.positions()[-1], 1e-6) / _STATIONS
        fine, marks = _subdivided(self.load, longest)

        def states(system: System) -> Complexes:
            # A drawn length may be cut into one piece more or less, so stations are matched by their marks.
            load, own_marks = _subdivided(system.driven().load, longest)
            driven = replace(system, load=load).driven()
            found = np.array([driven.state_at((index,)) for index in range(len(own_marks))])
            return np.apply_along_axis(lambda values: np.interp(marks, own_marks, values), 0, found).swapaxes(0, 1)

        return np.array(fine.positions()), _ripple(self._estimate(states, _DRAWS // 4))

    def insertion_loss(self, plain: Load) -> tuple[list[str], Estimate]:
        """By how many dB the pressure is lower than with the plain load, as (places, harmonics and then overall)."""
        names = [name for name in self.places if name in (INLET, *plain.sensors)]

        def loss(system: System, other: Load) -> Reals:
            powers = []
            for case in (replace(system, load=other), system):
                driven = case.driven()
                power = np.array([abs(driven.pressure_at(case.places[name])) ** 2 for name in names])
                powers.append(np.column_stack([power, power.sum(axis=1)]) + 1e-30)
            return np.asarray(10 * np.log10(powers[0] / powers[1]))

        value = loss(self, plain)
        draws = [loss(system, other) for system, other in self._draws(_DRAWS, plain)]
        return names, Estimate(value, np.quantile(abs(draws - value), 0.95, axis=0))

    def _estimate(self, function: "Callable[[System], Complexes]", draws: int = _DRAWS) -> Estimate:
        """By sampling, since near a resonance a tolerance acts far from linearly."""
        value = function(self)
        found = np.array([function(system) for system, _ in self._draws(draws, self.load)])
        return Estimate(value, np.quantile(abs(found - value), 0.95, axis=0))

    def _draws(self, count: int, other: Load) -> "Iterator[tuple[System, Load]]":
        """Systems that the source's uncertainty and the tolerances allow, each with `other` drawn alike."""
        source, good = self.source, self.source.trusted
        stated = tolerances_in((self.load, self.conditions, other))
        eigenvalues, axes = np.linalg.eigh(source.covariance[good] / _scales(source)[good])
        roots = axes * np.sqrt(np.maximum(eigenvalues, 0))[:, None, :]
        doubt = source.speed_doubt[good, None] * abs(np.log(self.speed / source.speed)) / np.sqrt(2)
        for normal in normal_quantiles(count, len(stated) + 8 * int(good.sum())):
            own, moved = normal[len(stated) :].reshape(2, -1, 4)
            step = (roots @ own[:, :, None])[:, :, 0] + doubt * moved
            flow, impedance = source.flow.copy(), source.impedance.copy()
            flow[good] += abs(flow[good]) * (step[:, 0] + 1j * step[:, 1])
            impedance[good] += abs(impedance[good]) * (step[:, 2] + 1j * step[:, 3])
            values = {name: max(v + v.sigma * x, v / 10) for (name, v), x in zip(stated.items(), normal, strict=False)}
            load, conditions, drawn = with_values((self.load, self.conditions, other), values)
            yield System(replace(source, flow=flow, impedance=impedance), load, conditions, self.speed), drawn


def without_dampers(load: Load) -> Load | None:
    """The load without its branches and stabilizers, if it has any."""
    plain = tuple(element for element in load.chain if not isinstance(element, Branch | Stabilizer))
    return replace(load, chain=plain) if len(plain) < len(load.chain) else None


def _ripple(states: Estimate) -> Ripple:
    return Ripple(*(Estimate(value, u95) for value, u95 in zip(states.value, states.u95, strict=True)))


def _scales(source: Source) -> Reals:
    """What makes the covariance relative. Flows and impedances are twenty orders of magnitude apart."""
    sizes = np.repeat(np.column_stack([abs(source.flow), abs(source.impedance)]), 2, axis=1)
    return np.asarray(sizes[:, :, None] * sizes[:, None, :])


def _subdivided(load: Load, longest: float) -> tuple[Load, Reals]:
    """The load in short pieces, and a mark for each: its element's index, plus how far into that element it starts."""
    pieces: list[tuple[Element, ...]] = [Load((element,)).subdivided(longest).chain for element in load.chain]
    marks = [index + number / len(cut) for index, cut in enumerate(pieces) for number in range(len(cut))]
    return replace(load, chain=sum(pieces, ())), np.array([*marks, len(pieces)])
