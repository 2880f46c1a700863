"""Plain spectra, against frequency."""

from collections.abc import Sequence

import numpy as np

from benchrig.arrays import Complexes, Reals, Samples
from benchrig.errors import InputError
from benchrig.signals.angle import require_rate
from benchrig.signals.checks import extremes

_SMALLEST_SEGMENT = 16


def amplitude_spectrum(signal: Reals, rate: float, padding: int = 1) -> tuple[Reals, Reals]:
    """Frequencies and peak amplitudes, under a Hann window and without the mean."""
    require_rate(rate)
    extremes(signal)
    window = np.hanning(len(signal) + 2)[1:-1]
    size = padding << (len(signal) - 1).bit_length()
    amplitude = abs(np.fft.rfft((signal - signal.mean(dtype=float)) * window, size)) * 2 / window.sum()
    return np.fft.rfftfreq(size, 1 / rate), amplitude


def cross_spectra(signals: Sequence[Samples], rate: float, size: int) -> tuple[Reals, Complexes, int]:
    """Welch's estimate of E[Xᵢ·conj(Xⱼ)] as (frequencies, i, j), and the number of segments in it."""
    require_rate(rate)
    _require_samples(min(map(len, signals)), size)
    window = np.hanning(size + 1)[:-1]
    starts = range(0, min(map(len, signals)) - size + 1, size // 2)
    total = np.zeros((size // 2 + 1, len(signals), len(signals)), complex)
    for start in starts:
        block = np.array([signal[start : start + size] for signal in signals], float)
        extremes(block)
        spectra = np.fft.rfft((block - block.mean(axis=1, keepdims=True)) * window).T
        total += spectra[:, :, None] * spectra[:, None, :].conj()
    return np.fft.rfftfreq(size, 1 / rate), total / len(starts), len(starts)


def segment_size(samples: int, rate: float, resolution: float) -> int:
    """A power of two that gives about this resolution in Hz, and at least 15 segments."""
    _require_samples(samples, 8 * _SMALLEST_SEGMENT)
    return 1 << int(np.log2(max(_SMALLEST_SEGMENT, min(rate / resolution * 2, samples / 8))))


def _require_samples(count: int, needed: int) -> None:
    if count < needed:
        raise InputError(f"the recording is too short for a spectrum: it has {count} samples, and {needed} are needed.")
