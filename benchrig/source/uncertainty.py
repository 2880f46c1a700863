"""What the noise, the model floor and the tolerances leave unknown of a source."""

from dataclasses import dataclass

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.source.problem import Problem

NOISE, FLOOR = "noise", "model floor"


@dataclass(frozen=True)
class Spread:
    """The linear effect of every independent error of unit variance: the data's, then each tolerance's."""

    on_source: Reals  # (K, 4, errors): on Re Qs, Im Qs, Re Zs, Im Zs
    on_x: Reals  # (x, errors)
    noise_share: Reals  # of each error of the data
    names: tuple[str, ...]

    @property
    def covariance(self) -> Reals:
        return np.asarray(self.on_source @ self.on_source.swapaxes(1, 2))

    @property
    def data_covariance(self) -> Reals:
        part = self.on_source[:, :, : len(self.noise_share)]
        return np.asarray(part @ part.swapaxes(1, 2))

    def shares(self, rows: slice) -> dict[str, Reals]:
        """Each input's share of the variance of these parts of the source, for each harmonic."""
        variance = (self.on_source[:, rows] ** 2).sum(axis=1)
        variance /= variance.sum(axis=1, keepdims=True)
        data, stated = variance[:, : len(self.noise_share)], variance[:, len(self.noise_share) :]
        measured = {NOISE: data @ self.noise_share, FLOOR: data @ (1 - self.noise_share)}
        return measured | dict(zip(self.names, stated.T, strict=True))


def norton(problem: Problem, blocked: Complexes, impedance: Complexes) -> Complexes:
    """Qs. Without a tacho, the angle is zero where its first harmonic peaks."""
    flow = blocked / np.where(impedance == 0, 1e-100, impedance)
    return flow if problem.phase_known else flow * np.exp(-1j * np.angle(flow[0]) * np.arange(1, len(flow) + 1))


def spread_of(problem: Problem, x: Reals) -> Spread:
    equations = problem.equations(x)
    blocked, impedance = equations.solve()
    count, step = len(blocked), 1e-6
    here = problem.residuals(x, (blocked, impedance))
    data_rows = len(here) - len(problem.tolerances)
    columns = [(problem.residuals(x + step * unit, (blocked, impedance)) - here) / step for unit in np.eye(len(x))]

    # Harmonics do not affect each other's residuals, so one step serves them all.
    blocked_scale = np.median(abs(equations.pressure), axis=0) + abs(blocked) + 1e-30
    impedance_scale = blocked_scale / (np.median(abs(equations.flow), axis=0) + 1e-50)
    zero = np.zeros(count)
    moves = [(blocked_scale, zero), (1j * blocked_scale, zero), (zero, impedance_scale), (zero, 1j * impedance_scale)]
    rows = np.arange(len(here))
    own = (rows % count == np.arange(count)[:, None]) & (rows < data_rows)
    for to_blocked, to_impedance in moves:
        moved = (blocked + step * to_blocked, impedance + step * to_impedance)
        columns += list(own * (problem.residuals(x, moved) - here) / step)
    jacobian = np.array(columns).T
    norms = np.linalg.norm(jacobian, axis=0) + 1e-30
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    # What the data cannot fix must come out as a huge uncertainty, so no small singular value is dropped.
    effect = (right.T / np.maximum(singular, 1e-12)) @ left.T / norms[:, None]

    parts = effect[len(x) :].reshape(4, count, -1)
    on_blocked = (parts[0] + 1j * parts[1]) * blocked_scale[:, None]
    on_impedance = (parts[2] + 1j * parts[3]) * impedance_scale[:, None]
    relative = on_blocked / (blocked[:, None] + 1e-100) - on_impedance / (impedance[:, None] + 1e-100)
    if not problem.phase_known:
        relative = relative - 1j * np.arange(1, count + 1)[:, None] * relative[0].imag
    on_flow = norton(problem, blocked, impedance)[:, None] * relative
    on_source = np.stack([on_flow.real, on_flow.imag, on_impedance.real, on_impedance.imag], axis=1)

    ports = problem.ports(x)
    shares = [port.noise_share for port in ports] + [port.noise_share for port in ports for _ in port.surplus.T]
    noise_share = np.tile((np.array(shares) / np.asarray(problem.widening) ** 2).ravel(), 2)
    return Spread(on_source, effect[: len(x)], noise_share, tuple(problem.tolerances))


def radius95(covariance: Reals) -> Reals:
    """The radius of the circle that holds 95 % of a two-dimensional Gaussian: 1.96 σ if flat, 2.45 σ if round."""
    xx, yy, xy = covariance[..., 0, 0], covariance[..., 1, 1], covariance[..., 0, 1]
    middle, half = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    roundness = np.sqrt(np.maximum(middle - half, 0) / (middle + half + 1e-300))
    return np.asarray(np.sqrt(middle + half) * np.interp(roundness, np.linspace(0, 1, 11), _RADII))


_RADII = (1.9600, 1.9625, 1.9704, 1.9842, 2.0051, 2.0359, 2.0813, 2.1460, 2.2303, 2.3318, 2.4477)


def normal_quantiles(count: int, dimensions: int) -> Reals:
    """A fixed Latin hypercube of standard normal points, so that the same input always gives the same output."""
    from scipy.special import ndtri

    generator = np.random.default_rng(0)
    levels = ndtri((np.arange(count) + 0.5) / count)
    return np.array([generator.permutation(levels) for _ in range(dimensions)]).T.reshape(count, dimensions)
