"""Harmonics against shaft angle: X in Re(X·exp(j·k·z·θ)), each with an estimate of its noise.

Every revolution is projected on its own, under one Hann taper that spans them all. The sum of the projections is the
harmonic. Their Fourier transform gives the neighbouring non-integer orders, which hold only noise. Memory does not grow
with the signal, which is read a few revolutions at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchrig.arrays import Complexes, Reals, Samples
from benchrig.errors import InputError
from benchrig.signals.angle import ShaftAngle
from benchrig.signals.checks import Levels

USABLE_SHARE_OF_RATE = 0.45  # above it, anti-aliasing filters roll off
U95_PER_RMS = float(np.sqrt(-np.log(0.05)))  # the 95 % radius of circular Gaussian noise, over its RMS

_BATCH = 1 << 17  # samples of each channel that are read at once
_KERNEL = 200_000  # numbers in the kernel, which is fast while it stays in the processor's cache
_PRODUCT = 250_000  # multiplications in one matrix product; BLAS shares larger ones among threads, at a loss
_NEIGHBOURS = 24  # on each side of a harmonic


@dataclass(frozen=True)
class Projection:
    amplitude: Complexes  # (channels, harmonics)
    noise: Reals  # the RMS of each amplitude's complex error
    speed: float  # rev/s, averaged with the taper's weights
    speed_spread: float  # its standard deviation, over the speed
    levels: tuple[Levels, ...]


@dataclass(frozen=True)
class _Spans:
    """Stretches of samples, each within one revolution and short enough for one kernel."""

    revolution: Reals
    start: Reals
    size: Reals
    first_share: Reals  # of the first sample that belongs to the span
    last_share: Reals

    @staticmethod
    def cut(angle: ShaftAngle, longest: int) -> "_Spans":
        cuts = int(np.diff(angle.marks).max() / longest) + 1
        number = np.arange(angle.revolutions * cuts + 1)
        # Sample n stands for the interval n ± 0.5, so two spans share the sample in which they meet.
        bounds, before = np.divmod(np.interp(number / cuts, np.arange(len(angle.marks)), angle.marks) + 0.5, 1)
        starts = bounds.astype(int)
        return _Spans(number[:-1] // cuts, starts[:-1], np.diff(starts) + 1, 1 - before[:-1], before[1:])


def project(signals: Sequence[Samples], angle: ShaftAngle, elements: int, harmonics: int) -> Projection:
    if not signals or elements < 1 or harmonics < 1:
        raise InputError("harmonics need at least one channel, one pumping element and one harmonic.")
    if min(map(len, signals)) <= angle.marks[-1] + 0.5:
        raise InputError("a channel is shorter than the one that gives the shaft angle.")
    levels = tuple(Levels() for _ in signals)
    sums, weights = _sum_revolutions(signals, levels, angle, elements, harmonics)
    parts = (sums[..., 0] + 1j * sums[..., 1]).swapaxes(1, 2) * (2 / weights.sum())
    amplitude, speeds = parts.sum(axis=0), angle.speeds
    speed = float(np.average(speeds, weights=weights))
    spread = float(np.sqrt(np.average((speeds / speed - 1) ** 2, weights=weights)))
    # The neighbours show only half of the turn that jitter gives a harmonic, and not that it also shrinks it.
    shift = np.hypot(angle.common_error, angle.jitter / np.sqrt(angle.revolutions))
    per_sample = 2 * np.pi * speed * elements * np.arange(1, harmonics + 1) / angle.rate
    doubt = np.hypot(per_sample * shift, (per_sample * angle.jitter) ** 2 / 3)
    return Projection(amplitude, np.hypot(_noise(parts), doubt * abs(amplitude)), speed, spread, levels)


def _sum_revolutions(
    signals: Sequence[Samples], levels: Sequence[Levels], angle: ShaftAngle, elements: int, harmonics: int
) -> tuple[Reals, Reals]:
    """Each revolution's projection as (revolutions, harmonics, channels, real and imaginary), and its weight."""
    spans = _Spans.cut(angle, max(64, _KERNEL // (2 * harmonics)))
    pieces = int(spans.size.max()) * 2 * harmonics * len(signals) // _PRODUCT + 1
    width = -(-int(spans.size.max()) // (16 * pieces)) * 16 * pieces
    per_batch = max(1, _BATCH // width)
    block = np.zeros((len(signals), (per_batch + 1) * width), np.float32)
    kernel = np.zeros((harmonics + 1, 2, width), np.float32)
    kernel_pieces = kernel[1:].reshape(2 * harmonics, pieces, -1).swapaxes(0, 1)
    powers = np.vander(np.arange(width, dtype=float), 4, increasing=True).T.copy()
    sums, weights = np.zeros((angle.revolutions, 2 * harmonics, len(signals))), np.zeros(angle.revolutions)

    for first in range(0, len(spans.start), per_batch):
        batch = slice(first, first + per_batch)
        starts = spans.start[batch]
        origin, end = int(starts[0]), int(starts[-1] + spans.size[batch][-1])
        for row, signal, level in zip(block, signals, levels, strict=True):
            level.add(signal[origin:end], row[: end - origin])
        phases, tapers = _phases_and_tapers(angle, elements, spans, batch, powers)
        np.add.at(weights, spans.revolution[batch], tapers.sum(axis=1))
        for number, start, phase, taper in zip(spans.revolution[batch], starts - origin, phases, tapers, strict=True):
            _fill_kernel(kernel, phase, taper)
            samples = block[:, start : start + width].reshape(len(signals), pieces, -1)
            sums[number] += (kernel_pieces @ samples.transpose(1, 2, 0)).sum(axis=0)
    return sums.reshape(-1, harmonics, 2, len(signals)).swapaxes(2, 3), weights


def _phases_and_tapers(
    angle: ShaftAngle, elements: int, spans: _Spans, batch: slice, powers: Reals
) -> tuple[Reals, Reals]:
    """−z·θ and the weight of every sample, as (spans, samples). `powers` holds n⁰ to n³ of the sample numbers."""
    number = spans.revolution[batch]
    period = angle.marks[number + 1] - angle.marks[number]
    x = (spans.start[batch] - angle.marks[number]) / period
    a, b, c = angle.cubics[number].T
    about_start = [x * (a + x * (b + x * c)), a + x * (2 * b + 3 * c * x), b + 3 * c * x, c]
    cubics = np.transpose(about_start) / period[:, None] ** np.arange(4)
    # Only the phase needs double precision, until its whole cycles are gone.
    cycles = (cubics * -elements) @ powers
    cycles -= np.rint(cycles)
    phases = cycles.astype(np.float32)
    phases *= 2 * np.pi

    slopes = (cubics[:, 1:] * [1, 2, 3]) @ powers[:3]
    cubics[:, 0] += number
    tapers = np.sin((cubics * (np.pi / angle.revolutions)) @ powers, dtype=np.float32)
    tapers *= tapers
    tapers *= slopes.astype(np.float32)  # the taper is a function of angle, so a sample counts by the angle it covers
    tapers[:, 0] *= spans.first_share[batch]
    for taper, size, share in zip(tapers, spans.size[batch], spans.last_share[batch], strict=True):
        taper[size - 1] *= share
        taper[size:] = 0
    return phases, tapers


def _fill_kernel(kernel: Reals, phase: Reals, taper: Reals) -> None:
    """Row k becomes taper·(cos, sin)(k·phase). Chebyshev's recurrence is several times cheaper than sines."""
    cosine = np.cos(phase)
    kernel[0, 0] = taper
    np.multiply(cosine, taper, out=kernel[1, 0])
    np.multiply(np.sin(phase), taper, out=kernel[1, 1])
    cosine += cosine
    factor, rows = np.concatenate([cosine, cosine]), kernel.reshape(len(kernel), -1)
    for before, current, following in zip(rows, rows[1:], rows[2:], strict=False):
        np.multiply(current, factor, out=following)
        following -= before


def _noise(parts: Complexes) -> Reals:
    count = len(parts)
    # The taper spreads the harmonic itself over bins 0 and ±1.
    bins = [number for number in range(2, count - 1) if min(number, count - number) < 2 + _NEIGHBOURS]
    power = abs(np.fft.fft(parts, axis=0)[bins]) ** 2
    # A line that is near but resolved, such as mains hum, does not disturb the harmonic, so it may not dominate.
    power = np.minimum(power, 8 * np.median(power, axis=0))
    # Few neighbours give an unsure estimate; this widens it as Student's t would.
    independent = len(bins) / 1.9
    widening = independent * (0.05 ** (-1 / independent) - 1) / U95_PER_RMS**2
    return np.asarray(np.sqrt(power.mean(axis=0) * widening))


def waveform(amplitude: Complexes, points: int = 720) -> Reals:
    """One pumping cycle of harmonics 1, 2, …. Those that are not known count as zero."""
    phases = np.outer(np.arange(points) / points, np.arange(1, len(amplitude) + 1))
    return np.asarray((np.exp(2j * np.pi * phases) @ np.nan_to_num(amplitude)).real)


def angle_average(signal: Reals, angle: ShaftAngle, points: int) -> Reals:
    """The signal over one revolution, averaged over all of them."""
    turns = np.arange(len(angle.marks))
    at = np.interp(np.arange(angle.revolutions * points) / points, turns, angle.marks)
    return np.asarray(np.interp(at, np.arange(len(signal)), signal).reshape(-1, points).mean(axis=0))
