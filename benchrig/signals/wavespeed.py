"""The speed of sound from three sensors on one uniform pipe, whatever its ends and whatever drives it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.errors import InputError

SLOWEST, FASTEST = 100.0, 2500.0  # m/s
_POOREST_FIT = 0.3  # RMS residual, over that of an arbitrary speed
_GROUPS = 8


@dataclass(frozen=True)
class WaveSpeedFit:
    speed: float
    u95: float
    residual: float  # RMS, as a share of the pressure
    trial_speeds: Reals
    trial_residuals: Reals


def fit_wave_speed(
    frequency: Reals, spectra: Complexes, positions: Reals, viscous_factor: Complexes | float = 1.0
) -> WaveSpeedFit:
    """Minimise the residual of P₁·sinh γ(x₃ − x₂) − P₂·sinh γ(x₃ − x₁) + P₃·sinh γ(x₂ − x₁) = 0.

    `spectra` holds the sensors' cross-spectral matrix at each frequency. γ is jω·viscous_factor/speed.
    """
    eigenvalues = np.linalg.eigvalsh(spectra)
    power = eigenvalues.sum(axis=1)
    if not power.all():
        raise InputError("the sensors show no signal in the band.")
    # Two waves leave the third eigenvalue to noise. Bins of noise alone get next to no weight, and no line gets more
    # than the sensors' mismatch allows.
    weight = 1 / (eigenvalues[:, 0] / power + 1e-4) * (eigenvalues[:, 0] < 0.02 * power)
    used = weight > 0
    if used.sum() < 3:
        raise InputError("the three sensors are not coherent in the band. Are they on one pipe, and all alive?")
    unit_spectra, weight = (spectra / power[:, None, None])[used], weight[used]
    wavenumber = (2j * np.pi * frequency * viscous_factor)[used]
    spans = np.roll(positions, 1) - np.roll(positions, -1)

    def residuals(slowness: float) -> Reals:
        row = np.sinh(np.outer(wavenumber * slowness, spans))
        left = np.einsum("fi,fij,fj->f", row, unit_spectra, row.conj()).real
        return np.asarray(np.maximum(left, 0) / (abs(row) ** 2).sum(axis=1))

    step = min(0.1 / (abs(wavenumber).max() * abs(spans).max()), 2e-5)
    grid = np.arange(1 / FASTEST, 1 / SLOWEST, max(step, 1e-6))
    costs = np.array([np.average(residuals(slowness), weights=weight) for slowness in grid])
    best = int(costs.argmin())
    if best in (0, len(grid) - 1) or costs[best] > _POOREST_FIT**2 * np.median(costs):
        raise InputError(
            f"no speed from {SLOWEST:.0f} to {FASTEST:.0f} m/s fits. Check the positions, their order and the band."
        )

    def solve(weights: Reals) -> float:
        return 1 / _minimise(lambda at: float(residuals(at) @ weights), grid[max(0, best - 4)], grid[best:][:5][-1])

    speed = solve(weight)
    # Mismatch between sensors varies slowly with frequency, so the scatter is taken between whole parts of the band.
    parts = min(_GROUPS, len(weight))
    part = np.arange(len(weight)) * parts // len(weight)
    without = np.array([solve(weight * (part != left_out)) for left_out in range(parts)])
    from scipy.special import stdtrit

    u95 = float(stdtrit(parts - 1, 0.975) * np.sqrt((parts - 1) * without.var()))
    residual = float(np.sqrt(np.average(residuals(1 / speed), weights=weight)))
    return WaveSpeedFit(speed, u95, residual, 1 / grid, np.sqrt(costs))


def _minimise(cost: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar

    return float(minimize_scalar(cost, bounds=(low, high), method="bounded", options={"xatol": 1e-11}).x)
