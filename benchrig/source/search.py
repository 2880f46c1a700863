"""Finding the best toleranced values and shifts. A long line and unknown shifts both leave many false minima."""

from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np

from benchrig.arrays import Reals
from benchrig.hydraulics.tolerance import with_values
from benchrig.source.problem import Equations, Problem

_SCAN_HARMONICS = 5  # the low harmonics have wide minima, and are enough to find the right one
_SCAN_STEP = 0.3  # rad of a wave's phase along the longest line
_SCAN_REACH = 3.2  # standard deviations
_MOST_SCAN_POINTS = 1500


@dataclass(frozen=True)
class Minimum:
    x: Reals
    cost: float  # χ², with the priors


def search(problem: Problem) -> list[Minimum]:
    """The minima that a scan leads to, the best first."""
    if problem.size == 0 or problem.spare <= 0:
        return [refine(problem, np.zeros(problem.size))]
    scans = _scans(problem)
    minima, base = [], np.zeros(problem.size)
    for index, grid in [*scans, *scans[:1] * (len(scans) > 1)] or [(0, base[:1])]:
        trials = []
        for step in grid:
            x = base.copy()
            x[index] = step
            trials += _trials(problem, x)
        for start in _distinct(problem, trials, index, grid):
            minima.append(refine(problem, _approach(problem, start)))
        minima.sort(key=lambda minimum: minimum.cost)
        base = minima[0].x
    return minima


def refine(problem: Problem, start: Reals) -> Minimum:
    if problem.size and problem.spare > 0:
        from scipy.optimize import least_squares

        start = least_squares(problem.residuals, start, bounds=problem.bounds, x_scale="jac", ftol=1e-4, max_nfev=25).x
    return Minimum(start, float((problem.residuals(start) ** 2).sum()))


def _approach(problem: Problem, start: Reals) -> Reals:
    """Come near a minimum while the high harmonics, whose minima are narrow, count for little."""
    from scipy.optimize import least_squares

    blurred = replace(problem, widening=problem.runs[0].orders ** 1.5)
    fit = least_squares(
        blurred.residuals,
        start,
        bounds=problem.bounds,
        x_scale="jac",
        loss="soft_l1",
        f_scale=3,
        ftol=0.02,
        max_nfev=10,
    )
    return np.asarray(fit.x)


def _scans(problem: Problem) -> list[tuple[int, Reals]]:
    """A grid for each value whose tolerance spans more than a fraction of a wave, the widest first."""
    omega = 2 * np.pi * problem.frequency[:_SCAN_HARMONICS][-1]
    scans = []
    for index, (name, value) in enumerate(problem.tolerances.items()):
        swing = 0.0
        for run in problem.runs:
            stated, moved = run.setup, with_values(run.setup, {name: value + value.sigma})
            times = [setup.load.travel_time(setup.conditions.fluid) for setup in (stated, moved)]
            swing = max(swing, omega * abs(times[1] - times[0]))
        if (half := min(int(_SCAN_REACH * swing / _SCAN_STEP), _MOST_SCAN_POINTS // 2)) >= 1:
            grid = np.linspace(-_SCAN_REACH, _SCAN_REACH, 2 * half + 3)
            scans.append((index, grid[grid > problem.bounds[0][index]]))
    return sorted(scans, key=lambda scan: -len(scan[1]))


def _trials(problem: Problem, x: Reals) -> list[Minimum]:
    """The most promising shifts for these values, with a cost that no single bad harmonic can dominate."""
    count, ports = len(problem.tolerances), problem.ports(x)
    equations = problem.unshifted(ports).select(slice(None), slice(_SCAN_HARMONICS))
    shifts = _shift_candidates(problem, equations) if problem.shifting else np.zeros((1, len(ports)))
    shifted = equations.shifted(shifts)
    squares = (abs(shifted.residuals(*shifted.solve())) ** 2).sum(axis=-2)
    squares += sum((abs(port.surplus[:_SCAN_HARMONICS]) ** 2).sum(axis=1) for port in ports)
    costs = np.log1p(squares / (4 * len(ports))).sum(axis=-1) + 0.02 * (x[:count] ** 2).sum()
    return [
        Minimum(np.concatenate([x[:count], shifts[best, problem.shifting]]), float(costs[best]))
        for best in np.argsort(costs, kind="stable")[:8]
    ]


def _shift_candidates(problem: Problem, equations: Equations) -> Reals:
    """Any guess of Zs at the first harmonic gives every shift at once, as the angle of that run's P + Zs·Q."""
    p, q = equations.pressure[:, 0], equations.flow[:, 0]
    typical = np.exp(np.log(abs(p / q) + 1e-100).mean())
    guesses = list(-1j * typical * np.geomspace(0.1, 30, 14))  # a pump is mostly a volume
    for triple in islice(combinations(range(len(p)), 3), 35):
        # Three runs agree if Σ cᵢ·exp(jφᵢ) = 0: a triangle with known sides, which closes in two ways.
        p3, q3 = p[list(triple)], q[list(triple)]
        sides = np.cross(p3, q3)
        a, b, c = abs(sides) + 1e-100
        corner = np.arccos(np.clip((c**2 - a**2 - b**2) / (2 * a * b), -1, 1))
        for sign in (1, -1):
            turn = np.exp(1j * (sign * corner + np.angle(sides[0]) - np.angle(sides[1])))
            guesses.append(-(p3[0] - turn * p3[1]) / (q3[0] - turn * q3[1] + 1e-100))
    blocked = p + np.array(guesses)[:, None] * q
    fixed = [number for number in range(len(p)) if number not in problem.shifting]
    shifts = np.angle(blocked * blocked[:, fixed].sum(axis=1, keepdims=True).conj())
    shifts[:, fixed] = 0
    return np.asarray(shifts)


def _distinct(problem: Problem, trials: list[Minimum], index: int, grid: Reals) -> list[Reals]:
    """The best few trials that are not in one another's valley."""
    count, valley = len(problem.tolerances), 3.5 * (grid[1] - grid[0]) if len(grid) > 1 else np.inf
    starts: list[Reals] = []
    for trial in sorted(trials, key=lambda trial: trial.cost):
        if not any(
            abs(trial.x[index] - start[index]) < valley and (np.cos(trial.x[count:] - start[count:]) > 0.98).all()
            for start in starts
        ):
            starts.append(trial.x)
        if len(starts) == (5 if problem.shifting else 3):
            break
    return starts
