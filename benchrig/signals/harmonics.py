"""Harmonics against shaft angle: X in Re(X·exp(j·k·z·θ)), each with an estimate of its noise.

Every revolution is projected on its own, under one Hann taper that spans them all. The sum of the projections is the
harmonic. Their Fourier transform gives the neighbouring non-integer orders, which hold only noise. Memory does not grow
with the signal, which is read a few revolutions at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchrig.arrays import Complexes, Reals, Samples
from benchrig.signals.angle import ShaftAngle
from benchrig.signals.checks import Levels

USABLE_SHARE_OF_RATE = 0.45  # above it, anti-aliasing filters roll off
U95_PER_RMS = float(np.sqrt(-np.log(0.05)))  # the 95 % radius of circular Gaussian noise, over its RMS

_BATCH = 1 << 17  # samples of each channel that are read at once
_NEIGHBOURS = 24  # on each side of a harmonic


@dataclass(frozen=True)
class Projection:
    amplitude: Complexes  # (channels, harmonics)
    noise: Reals  # the RMS of each amplitude's complex error
    speed: float  # rev/s, averaged with the taper's weights
    speed_spread: float  # its standard deviation, over the speed
    levels: tuple[Levels, ...]


def project(signals: Sequence[Samples], angle: ShaftAngle, elements: int, harmonics: int) -> Projection:
    count = angle.revolutions
    # Sample n stands for the interval n ± 0.5, so a mark splits a sample between two revolutions.
    bounds = np.floor(angle.marks + 0.5).astype(int)
    shares_before = angle.marks + 0.5 - bounds
    sums = np.empty((count, len(signals), 2 * harmonics), np.float32)
    weights = np.empty(count)
    levels = [Levels() for _ in signals]
    offsets = np.array([np.mean(signal[bounds[0] : bounds[1]], dtype=float) for signal in signals])
    longest = int(np.diff(bounds).max()) + 1
    ramp, kernel = np.arange(longest, dtype=float), np.empty((harmonics, longest), np.complex64)
    per_batch = max(1, _BATCH // longest)
    block = np.empty((len(signals), per_batch * longest), np.float32)

    for first in range(0, count, per_batch):
        last = min(first + per_batch, count)
        origin, end = bounds[first], bounds[last] + 1
        for row, signal, level, offset in zip(block, signals, levels, offsets, strict=True):
            values = signal[origin:end]
            np.subtract(values, values.dtype.type(offset), out=row[: end - origin], casting="same_kind")
            level.add(values, row[: end - origin], float(offset))
        for number in range(first, last):
            start, size = bounds[number], bounds[number + 1] - bounds[number] + 1
            period = angle.marks[number + 1] - angle.marks[number]
            x = (ramp[:size] + (start - angle.marks[number])) / period
            a, b, c = angle.cubics[number]
            turns = x * (a + x * (b + x * c))
            # The taper is a function of angle, so each sample counts by the angle that it covers.
            fraction = x.astype(np.float32)
            taper = np.sin(((turns + number) * (np.pi / count)).astype(np.float32)) ** 2
            taper *= float(a / period) + fraction * (float(2 * b / period) + fraction * float(3 * c / period))
            taper[0] *= 1 - shares_before[number]
            taper[-1] *= shares_before[number + 1]
            weights[number] = taper.sum(dtype=float)
            cycles = turns * elements
            _fill_kernel(kernel[:, :size], ((np.rint(cycles) - cycles) * (2 * np.pi)).astype(np.float32), taper)
            sums[number] = _times_kernel(block[:, start - origin : start - origin + size], kernel[:, :size])

    parts = sums.view(np.complex64).astype(complex) * (2 / weights.sum())
    speeds = angle.speeds
    speed = float(np.average(speeds, weights=weights))
    spread = float(np.sqrt(np.average((speeds / speed - 1) ** 2, weights=weights)))
    return Projection(parts.sum(axis=0), _noise(parts), speed, spread, tuple(levels))


def _fill_kernel(kernel: Complexes, phase: Reals, taper: Reals) -> None:
    """Row k − 1 becomes taper·exp(j·k·phase). Products are several times cheaper than sines."""
    step = np.empty(len(phase), np.complex64)
    step.real, step.imag = np.cos(phase), np.sin(phase)
    np.multiply(step, taper, out=kernel[0])
    done = 1
    while done < len(kernel):
        more = min(done, len(kernel) - done)
        np.multiply(kernel[:more], step, out=kernel[done : done + more])
        step *= step
        done += more


def _times_kernel(block: Reals, kernel: Complexes) -> Reals:
    """block @ kernel.T, with real and imaginary parts side by side."""
    return block @ np.ascontiguousarray(kernel.T).view(np.float32)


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
