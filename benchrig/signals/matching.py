"""One sensor's response over another's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.errors import InputError

_BANDS = 14
_LEAST_COHERENCE = 0.95


@dataclass(frozen=True)
class Match:
    frequency: Reals
    ratio: Complexes
    gain_u95: float  # as a share
    phase_u95: float  # degrees


def match_sensors(frequency: Reals, recordings: Sequence[Complexes]) -> Match:
    """From the 2 × 2 cross-spectra of one recording side by side, or of two with the places swapped.

    The swap inverts the ratio of the two pressures, so the geometric mean leaves that of the sensors. They must have
    the same polarity, which a swap cannot tell.
    """
    spectra = np.array(recordings)
    reference, other, cross = spectra[..., 0, 0].real, spectra[..., 1, 1].real, spectra[..., 1, 0]
    coherence = abs(cross) ** 2 / (reference * other + 1e-300)
    good = (coherence > _LEAST_COHERENCE).all(axis=0)
    if good.sum() < 4:
        raise InputError("the two channels are not coherent in the band. Both must sense a clear signal there.")
    product = (np.sqrt(other[:, good] / reference[:, good]) * np.exp(1j * np.angle(cross[:, good]))).prod(axis=0)
    turn = np.angle(product.sum())
    logarithm = (np.log(product * np.exp(-1j * turn)) + 1j * turn) / len(spectra)
    weight = 1 / (1 / coherence[:, good] - 1 + 1e-6).sum(axis=0)
    at = frequency[good]
    band = np.unique(
        ((at - at[0]) / (np.ptp(at) * (1 + 1e-9)) * min(_BANDS, len(at) // 4)).astype(int), return_inverse=True
    )[1]

    def means(values: Reals) -> Reals:
        return np.asarray(np.bincount(band, weight * values) / np.bincount(band, weight))

    centres, values = means(at), means(logarithm.real) + 1j * means(logarithm.imag)
    if len(centres) > 1:  # the outer bands' trend goes on to the first and the last bin
        ends, outer, inner = at[[0, -1]], [0, -1], [1, -2]
        slopes = (values[outer] - values[inner]) / (centres[outer] - centres[inner])
        low, high = values[outer] + slopes * (ends - centres[outer])
        centres, values = np.array([ends[0], *centres, ends[1]]), np.array([low, *values, high])
    else:
        centres, values = at[[0, -1]], values[[0, 0]]
    apart = np.diff(centres, append=np.inf) > 1e-4 * centres
    centres, values = centres[apart], values[apart]
    # What the table misses of the bins, be it noise or a real wiggle, is what it may miss of a harmonic.
    missed = logarithm - np.interp(at, centres, values)
    gain_u95, phase_u95 = (2 * np.sqrt(np.average(part**2, weights=weight)) for part in (missed.real, missed.imag))
    return Match(centres, np.exp(values), float(gain_u95), float(np.degrees(phase_u95)))
