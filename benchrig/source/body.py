"""Fitting a source impedance to a leaky volume behind a short passage."""

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.hydraulics.fluid import Fluid
from benchrig.hydraulics.pump import PumpBody
from benchrig.hydraulics.tolerance import U95_PER_SIGMA
from benchrig.source.model import BodyFit

_MODEL_FLOOR = 0.01  # no real pump is this simple


def fit_body(frequency: Reals, impedance: Complexes, u95: Reals, fluid: Fluid, bore: float) -> BodyFit | None:
    """None where fewer than three harmonics are given, or the lowest does not look like a volume."""
    from scipy.optimize import least_squares

    if len(frequency) < 3 or impedance[0].imag >= 0:
        return None
    omega = 2 * np.pi * frequency
    compliance = -1 / (omega[0] * impedance[0].imag)
    size = np.maximum(abs(impedance), 1 / (omega * compliance))  # not zero at the passage's resonance
    sigma = np.hypot(u95 / 2, _MODEL_FLOOR * size)
    volume, area = compliance * fluid.bulk_modulus, np.pi / 4 * bore**2

    def body(x: Reals) -> PumpBody:
        # The data fix the passage's inertance well and its bore hardly, so those are the unknowns.
        diameter = bore * np.exp(x[2])
        length = np.exp(x[1]) * (diameter / bore) ** 2
        return PumpBody(volume * np.exp(x[0]), x[3] * omega[0] * compliance, length, diameter)

    def residuals(x: Reals) -> Reals:
        error = (body(x).thevenin(frequency, fluid)[1] - impedance) / sigma
        return np.concatenate([error.real, error.imag, [x[2] / 0.5]])

    inertance = np.median(((impedance.imag + 1 / (omega * compliance)) / omega)[1:])
    length = np.clip(inertance * area / fluid.density, 1e-3, 0.5)
    bounds = ([-4, -10, -2, 0], [3, 1, 2, 10])
    fit = least_squares(residuals, [0, np.log(length), 0, 0.01], bounds=bounds, ftol=1e-5, max_nfev=60)
    best = body(fit.x)
    misfit = np.sqrt(2 * fit.cost / (2 * len(frequency) - 3))
    slope = np.array(
        [(body(fit.x + 1e-6 * unit).effective_volume - best.effective_volume) / 1e-6 for unit in np.eye(4)]
    )
    scatter = U95_PER_SIGMA * max(1.0, misfit) * np.sqrt(slope @ np.linalg.pinv(fit.jac.T @ fit.jac) @ slope)
    # An error that all harmonics share, such as the density's, does not average out.
    shared = best.effective_volume * (u95 / size).min()
    deviation = np.sqrt(np.mean(abs((best.thevenin(frequency, fluid)[1] - impedance) / size) ** 2))
    return BodyFit(best, float(np.hypot(scatter, shared)), float(deviation), fits=bool(misfit < 3))
