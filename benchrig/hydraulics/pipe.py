"""A straight pipe: waves with viscous loss, turbulent mean flow and an elastic wall."""

import math
from dataclasses import dataclass

import numpy as np

from benchrig.arrays import Complexes
from benchrig.hydraulics.fluid import Fluid
from benchrig.hydraulics.twoport import Site, TwoPort, two_port

# Friction blends from laminar to turbulent over this range, because a fit of the viscosity cannot cross a step.
_LAMINAR_UP_TO, _TURBULENT_FROM = 2300.0, 2500.0
_HANDFUL = 24
_NARROW = 1e6  # r²/ν in s; beyond it the argument can leave the range of the Bessel functions


@dataclass(frozen=True)
class Wall:
    """A thin elastic wall. `damping` is a time: the modulus is E·(1 + damping·s) in axial motion."""

    thickness: float
    modulus: float
    poisson: float = 0.3
    density: float = 7850.0
    damping: float = 0.0


@dataclass(frozen=True)
class Pipe:
    """A pipe. It is rigid unless it has a `wall` or a measured `wave_speed`, which overrides the wall's."""

    length: float
    diameter: float
    wave_speed: float | None = None
    wall: Wall | None = None

    @property
    def area(self) -> float:
        return math.pi / 4 * self.diameter**2

    def speed(self, fluid: Fluid) -> float:
        """The wave speed without friction, with the pipe anchored against axial motion."""
        if self.wave_speed is not None:
            return self.wave_speed
        if (wall := self.wall) is None:
            return fluid.sound_speed
        stretch = fluid.density * self.diameter * (1 - wall.poisson**2) / (wall.modulus * wall.thickness)
        return 1 / math.sqrt(fluid.sound_speed**-2 + stretch)

    def wave_impedance(self, fluid: Fluid) -> float:
        return fluid.density * self.speed(fluid) / self.area

    def laminar_resistance(self, fluid: Fluid) -> float:
        """Hagen and Poiseuille's ΔP/Q for each metre."""
        return 8 * math.pi * fluid.density * fluid.viscosity / self.area**2

    def turbulent_excess(self, fluid: Fluid, flow: float) -> tuple[float, float]:
        """What Blasius's law adds to the laminar ΔP/Q and dΔP/dQ of each metre."""
        if fluid.viscosity == 0:
            return 0.0, 0.0
        reynolds = flow * self.diameter / (self.area * fluid.viscosity)
        share = min(1.0, (reynolds - _LAMINAR_UP_TO) / (_TURBULENT_FROM - _LAMINAR_UP_TO))
        if share <= 0:
            return 0.0, 0.0
        laminar = self.laminar_resistance(fluid)
        turbulent = laminar * 0.3164 / 64 * reynolds**0.75
        return share * (turbulent - laminar), share * (1.75 * turbulent - laminar)

    def mean_drop(self, fluid: Fluid, flow: float) -> float:
        return (self.laminar_resistance(fluid) + self.turbulent_excess(fluid, flow)[0]) * self.length * flow

    def waves(self, site: Site) -> tuple[Complexes, Complexes]:
        """The propagation constant γ and the characteristic impedance."""
        fluid, known = site.fluid, {} if site.viscous_factors is None else site.viscous_factors
        if self.diameter not in known:
            inertia = viscous_inertia(site.s, self.diameter / 2, fluid.viscosity)
            if turbulent := self.turbulent_excess(fluid, site.flow)[1]:
                inertia += turbulent * self.area / fluid.density / site.s
            known[self.diameter] = np.sqrt(inertia)
        factor, speed = known[self.diameter], self.speed(fluid)
        return site.s * factor * (1 / speed), factor * (fluid.density * speed / self.area)

    def transfer(self, site: Site) -> TwoPort:
        gamma, impedance = self.waves(site)
        decay = np.exp(gamma * -self.length)
        sinh = 0.5 - 0.5 * decay * decay
        return two_port(site, 1 - sinh, impedance * sinh, sinh / impedance, divisor=decay)


def viscous_inertia(s: Complexes, radius: float, viscosity: float) -> Complexes:
    """I₀(x)/I₂(x) with x = r·√(s/ν): a pipe's series impedance over that of an inviscid column."""
    if viscosity == 0:
        return np.ones(len(s), complex)
    x = np.sqrt(s * (radius**2 / viscosity))
    # Bessel functions are slow, but on a handful of values still faster than sorting out where the series holds.
    if len(s) <= _HANDFUL and radius**2 < _NARROW * viscosity:
        return _bessel_ratio(x)
    ratio = np.empty(len(s), complex)
    thin_layer = (x.real > 20) & (abs(x) > 60)  # where the series is exact to 1e-10
    y = 1 / x[thin_layer]
    ratio[thin_layer] = 1 / (1 - 2 * y * (1 - y * (1 / 2 + y * (1 / 8 + y * (1 / 8 + y * 25 / 128)))))
    if not thin_layer.all():
        ratio[~thin_layer] = _bessel_ratio(x[~thin_layer])
    return ratio


def _bessel_ratio(x: Complexes) -> Complexes:
    from scipy.special import ive

    return np.asarray(ive(0, x) / ive(2, x))
