"""The least-squares problem of load variation.

Each run says Ps = P + Zs·Q at each harmonic. Ps and Zs follow in closed form once the toleranced values and the runs'
shifts are given, so only those are searched for: the vector `x` holds the values, in standard deviations from the
stated ones, and then the shifts, in radians of the pumping cycle.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.hydraulics.pump import PumpBody
from benchrig.hydraulics.tolerance import Toleranced
from benchrig.source.runs import Port, Run
from benchrig.source.speed import LEAST_DOUBT

FEWEST_FITTED = 10  # harmonics, however few are shown: few of them pin the tolerances and shifts down badly


@dataclass(frozen=True)
class Equations:
    """P, Q and their covariance as (…, runs, harmonics), all at one speed."""

    pressure: Complexes
    flow: Complexes
    pressure_variance: Reals
    flow_variance: Reals
    cross: Complexes  # E[δQ·conj(δP)]

    def shifted(self, shifts: Reals) -> "Equations":
        """With each run turned back by its shift. Leading axes of `shifts` are alternatives."""
        turn = np.exp(-1j * shifts[..., None] * np.arange(1, self.pressure.shape[-1] + 1))
        return Equations(self.pressure * turn, self.flow * turn, self.pressure_variance, self.flow_variance, self.cross)

    def select(self, runs: list[int] | slice, harmonics: slice = slice(None)) -> "Equations":
        return Equations(*(array[..., runs, harmonics] for array in vars(self).values()))

    def residuals(self, blocked: Complexes, impedance: Complexes) -> Complexes:
        """In standard deviations."""
        z = impedance[..., None, :]
        return np.asarray((blocked[..., None, :] - self.pressure - z * self.flow) / np.sqrt(self._variance(z)))

    def solve(self) -> tuple[Complexes, Complexes]:
        """Ps and Zs. P and Q are both uncertain, so this is total least squares, reweighted a few times."""

        def total(values: Complexes) -> Complexes:
            return np.asarray((weight * values).sum(axis=-2, keepdims=True))

        typical = np.exp(np.log((self.pressure_variance + 1e-100) / self.flow_variance).mean(axis=-2, keepdims=True))
        weight = 1 / (self.pressure_variance + typical * self.flow_variance)
        for _ in range(4):
            weight = weight / weight.sum(axis=-2, keepdims=True)
            mean_p, mean_q = total(self.pressure), total(self.flow)
            p, q = self.pressure - mean_p, self.flow - mean_q
            pp, qq, qp = total(abs(p) ** 2), total(abs(q) ** 2), total(q * p.conj())
            npp, nqq, nqp = total(self.pressure_variance), total(self.flow_variance), total(self.cross)
            # The smaller root of det(scatter − λ·noise) is the part of the scatter that is noise.
            a, b, c = (
                npp * nqq - abs(nqp) ** 2,
                pp * nqq + qq * npp - 2 * (qp * nqp.conj()).real,
                pp * qq - abs(qp) ** 2,
            )
            noise = 2 * np.maximum(c, 0) / (b + np.sqrt(np.maximum(b**2 - 4 * a * c, 0)) + 1e-200)
            z = -(qp - noise * nqp).conj() / np.maximum(qq - noise * nqq, 1e-12 * nqq)
            weight = 1 / self._variance(z)
        weight = weight / weight.sum(axis=-2, keepdims=True)
        return total(self.pressure + z * self.flow)[..., 0, :], z[..., 0, :]

    def _variance(self, z: Complexes) -> Reals:
        separate = self.pressure_variance + abs(z) ** 2 * self.flow_variance
        return np.asarray(separate * (1 + 1e-12) + 2 * (z * self.cross).real + 1e-100)


@dataclass(frozen=True, eq=False)
class Problem:
    runs: tuple[Run, ...]
    body: PumpBody | None = None  # carries runs between speeds; without it the pump counts as a plain volume
    widening: Reals | float = 1.0  # of every uncertainty of the data, for each harmonic
    speed_doubt: Reals | float = LEAST_DOUBT  # RMS share of a run's speed difference that its correction may miss

    @cached_property
    def tolerances(self) -> dict[str, Toleranced]:
        return {name: value for run in self.runs for name, value in run.tolerances.items()}

    @cached_property
    def shifting(self) -> list[int]:
        """The runs whose shift is unknown. Where no run has a tacho, the first sets the angle."""
        unknown = [number for number, run in enumerate(self.runs) if not run.phase_known]
        return unknown[1:] if len(unknown) == len(self.runs) else unknown

    @property
    def phase_known(self) -> bool:
        return any(run.phase_known for run in self.runs)

    @property
    def size(self) -> int:
        return len(self.tolerances) + len(self.shifting)

    @cached_property
    def speed(self) -> float:
        return float(np.mean([run.speed for run in self.runs]))

    @property
    def frequency(self) -> Reals:
        return self.speed * self.runs[0].elements * self.runs[0].orders

    @property
    def spare_per_harmonic(self) -> int:
        """Complex equations beyond those that Ps and Zs use up."""
        return sum(len(run.setup.channels) - run.solutions + 1 for run in self.runs) - 2

    @property
    def spare(self) -> float:
        return self.spare_per_harmonic * len(self.frequency) - len(self.shifting) / 2

    @cached_property
    def bounds(self) -> tuple[Reals, Reals]:
        """Sizes stay positive, and nothing strays beyond four times its tolerance."""
        lower = [max(-8.0, -0.9 * value / value.sigma) if value > 0 else -8.0 for value in self.tolerances.values()]
        free = [np.inf] * len(self.shifting)
        return np.array(lower + [-bound for bound in free]), np.array([8.0] * len(lower) + free)

    def values(self, x: Reals) -> dict[str, float]:
        steps = x[: len(self.tolerances)].tolist()
        return {name: v + v.sigma * step for (name, v), step in zip(self.tolerances.items(), steps, strict=True)}

    def shifts(self, x: Reals) -> Reals:
        shifts = np.zeros(len(self.runs))
        shifts[self.shifting] = x[len(self.tolerances) :]
        return shifts

    def ports(self, x: Reals) -> list[Port]:
        values = self.values(x)
        return [run.port(values) for run in self.runs]

    def unshifted(self, ports: list[Port]) -> Equations:
        state, covariance = np.array([port.state for port in ports]), np.array([port.covariance for port in ports])
        p, q = state[..., 0], state[..., 1]
        pp, qq, qp = covariance[..., 0, 0].real, covariance[..., 1, 1].real, covariance[..., 1, 0]
        scale, series, ratio = self.speed_change
        doubt = (self.speed_doubt * (ratio - 1)) ** 2
        pp, qq = pp + doubt * abs(p) ** 2, qq + doubt * abs(q) ** 2
        size = abs(scale) ** 2
        return Equations(
            (p + series * q) / scale,
            q / (ratio * scale),
            (pp + abs(series) ** 2 * qq + 2 * (series * qp).real) / size,
            qq / (ratio**2 * size),
            (qp + series.conj() * qq) / (ratio * size),
        )

    def equations(self, x: Reals) -> Equations:
        return self.unshifted(self.ports(x)).shifted(self.shifts(x))

    def misfits(self, x: Reals, source: tuple[Complexes, Complexes] | None = None) -> Complexes:
        """Every residual of the data as (equations, harmonics): one for each run, then one for each sensor."""
        ports = self.ports(x)
        equations = self.unshifted(ports).shifted(self.shifts(x))
        rows = [equations.residuals(*(source or equations.solve())), *(port.surplus.T for port in ports)]
        return np.asarray(np.concatenate(rows) / self.widening)

    def residuals(self, x: Reals, source: tuple[Complexes, Complexes] | None = None) -> Reals:
        """Real, of unit variance, and with the tolerances as priors at the end."""
        data = self.misfits(x, source).ravel() * np.sqrt(2)
        return np.concatenate([data.real, data.imag, x[: len(self.tolerances)]])

    def source_in_run(self, number: int, x: Reals, blocked: Complexes, z: Complexes) -> tuple[Complexes, Complexes]:
        """Ps and Zs at one run's own speed and angle."""
        scale, series, ratio = (array[number] for array in self.speed_change)
        turn = np.exp(1j * self.shifts(x)[number] * self.runs[number].orders)
        return blocked * scale * turn, z / ratio + series

    @cached_property
    def speed_change(self) -> tuple[Complexes, Complexes, Reals]:
        """In each run Ps is `scale` times the common one, and Zs is the common one over `ratio`, plus `series`."""
        ratio = np.array([[run.speed / self.speed] for run in self.runs])
        scale = np.ones((len(self.runs), len(self.frequency)), complex)
        series = np.zeros_like(scale)
        if self.body:
            for number, run in enumerate(self.runs):
                scale[number], series[number] = self.body.speed_change(
                    self.frequency, run.speed / self.speed, self.runs[0].setup.conditions.fluid
                )
        return scale, series, ratio
