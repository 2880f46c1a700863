"""The speed of sound from three sensors on one uniform pipe, whatever its ends and whatever drives it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.errors import InputError

SLOWEST, FASTEST = 100.0, 2500.0  # m/s
_LEAST_DEPTH = 0.55  # of the dip in the cost, over the cost of an arbitrary speed
_BIN_ERROR = 3e-4  # share of the speed that is in doubt because a line lies between bins
_GROUPS = 8
_RIVAL = 0.8  # another speed fits as well if its dip in the cost is this share as deep as the best one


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

    `spectra` holds the sensors' cross-spectral matrix in successive bins of a spectrum. γ is jω·viscous_factor/speed.
    """
    if not (np.isfinite(positions).all() and len(set(positions)) == len(positions) == 3):
        raise InputError("the wave speed needs three sensors at three different positions.")
    if len(frequency) < 3:
        raise InputError("the band is too narrow, or lies above half of the sample rate.")
    eigenvalues = np.linalg.eigvalsh(spectra)
    power = eigenvalues.sum(axis=1)
    if not power.all():
        raise InputError("the sensors show no signal in the band.")
    # Two waves leave the third eigenvalue to noise. Bins of noise alone get next to no weight, and no line gets more
    # than the sensors' mismatch allows.
    noise = np.maximum(eigenvalues[:, 0] / power, 0)
    used = (noise < 0.02) & (frequency > 0)
    if used.sum() < 3 or (spectra[used].diagonal(axis1=1, axis2=2).real.sum(axis=0) == 0).any():
        raise InputError("the three sensors are not coherent in the band. Are they on one pipe, and all alive?")
    unit_spectra, share, floor = (spectra / power[:, None, None])[used], _own_share(power)[used], noise[used] + 1e-4
    wavenumber = (2j * np.pi * frequency * viscous_factor)[used]
    spans = np.roll(positions, 1) - np.roll(positions, -1)

    def residuals(slowness: float) -> Reals:
        row = np.sinh(np.outer(wavenumber * slowness, spans))
        left = np.einsum("fi,fij,fj->f", row, unit_spectra, row.conj()).real
        return np.asarray(np.maximum(left, 0) / (abs(row) ** 2).sum(axis=1))

    def cost(left: Reals, weights: Reals = share) -> float:
        """Logarithmic, so that a line that is no wave, such as mains hum, cannot outvote the others."""
        return float(np.log1p(left / (4 * floor)) @ weights)

    def rms(left: Reals) -> float:
        return float(np.sqrt((left / floor) @ share / (share / floor).sum()))

    def solve(near: int, weights: Reals = share) -> float:
        return 1 / _minimise(lambda at: cost(residuals(at), weights), grid[max(0, near - 4)], grid[near:][:5][-1])

    step = min(0.1 / (abs(wavenumber).max() * abs(spans).max()), 2e-5)
    grid = np.arange(1 / FASTEST, 1 / SLOWEST, max(step, 1e-6))
    costs, trials = np.transpose([(cost(left), rms(left)) for left in map(residuals, grid)])
    dips = np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:])) + 1
    speeds = {int(dip): solve(dip) for dip in dips[np.argsort(costs[dips])][:4]}
    depths = {dip: np.median(costs) - cost(residuals(1 / speed)) for dip, speed in speeds.items()}
    best = max(depths, key=depths.__getitem__, default=0)
    if costs.argmin() in (0, len(grid) - 1) or not depths[best] > _LEAST_DEPTH * np.median(costs):
        raise InputError(
            f"no speed from {SLOWEST:.0f} to {FASTEST:.0f} m/s fits. Check the positions, their order and the band."
        )
    speed = speeds[best]
    # Evenly spaced sensors can hardly tell a pump's harmonics from their spatial aliases, which are far slower.
    others = [dip for dip in depths if abs(dip - best) > 8 and speeds[dip] > speed / 2]
    if rivals := [speeds[dip] for dip in others if depths[dip] > _RIVAL * depths[best]]:
        raise InputError(
            f"{speed:.0f} and {rivals[0]:.0f} m/s fit equally well. Space the sensors unevenly, or widen the band."
        )
    # Mismatch between sensors varies slowly with frequency, so the scatter is taken between whole parts of the band.
    parts = min(_GROUPS, len(share))
    part = np.arange(len(share)) * parts // len(share)
    without = np.array([solve(best, share * (part != left_out)) for left_out in range(parts)])
    from scipy.special import stdtrit

    u95 = float(np.hypot(stdtrit(parts - 1, 0.975) * np.sqrt((parts - 1) * without.var()), _BIN_ERROR * speed))
    return WaveSpeedFit(speed, u95, rms(residuals(1 / speed)), 1 / grid, trials)


def _own_share(power: Reals) -> Reals:
    """Each bin's power over that of its surroundings, which fall off as the skirt of a Hann window does.

    A skirt is coherent, but shows its line's wavelength at another frequency. This gives it next to no weight.
    """
    distance = np.arange(1 - len(power), len(power))
    return np.asarray(power / np.convolve(power, 1 / (1 + (distance / 3) ** 6), mode="valid"))


def _minimise(cost: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar

    return float(minimize_scalar(cost, bounds=(low, high), method="bounded", options={"xatol": 1e-11}).x)
