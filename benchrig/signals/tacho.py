"""The shaft angle from a tacho: its rising edges at half height, repaired where pulses are missing or false."""

from dataclasses import dataclass

import numpy as np

from benchrig.arrays import Reals, Samples
from benchrig.errors import InputError
from benchrig.signals.angle import ShaftAngle, require_revolutions

_CHUNK = 1 << 19
_LEVELS_FROM = 1 << 17  # samples
_OFF_BEAT = 0.12  # of a period: an edge further than this from where one is due is false
_MOST_REPAIRS = 0.2  # share of the pulses
_LONGEST_BRIDGE = 4  # revolutions without a pulse, beyond which the angle is lost


@dataclass(frozen=True)
class _Edges:
    times: Reals  # fractional sample numbers
    abrupt: bool  # they rise within one sample, so each is known only to ±0.5 of one


def angle_from_tacho(samples: Samples, rate: float, pulses: int) -> ShaftAngle:
    edges = _find_edges(samples)
    require_revolutions((len(edges.times) - 1) / pulses)
    times, notes = _repair(edges.times, pulses)
    marks = _revolution_marks(times, pulses) if pulses > 1 else times
    if edges.abrupt and pulses == 1:
        marks = _smooth_quantisation(marks)
    return ShaftAngle(marks[(marks >= 0) & (marks <= len(samples) - 1)], rate, notes)


def _find_edges(samples: Samples) -> _Edges:
    low, high = _levels(samples)
    middle, band = (low + high) / 2, (high - low) / 5
    times, steps, was_high = [], [], True
    for start in range(0, len(samples), _CHUNK):
        lead = min(start, _CHUNK // 16)  # a slow edge may cross half height before this chunk starts
        x = samples[start - lead : start + _CHUNK]
        # With hysteresis, an edge is the first arrival in the high zone after a visit to the low one.
        rises = _entries(x > middle + band, lead)
        falls = _entries(x < middle - band, lead)
        falls_before = np.searchsorted(falls, rises)
        counted = rises[np.diff(falls_before, prepend=0 if was_high else -1) > 0]
        if len(rises) or len(falls):
            was_high = not len(falls) or bool(len(rises) and rises[-1] > falls[-1])
        crossings = _entries(x >= middle, 1)
        latest = np.searchsorted(crossings, counted, side="right") - 1
        after = crossings[latest[latest >= 0]]
        step = x[after].astype(float) - x[after - 1]
        times.append(start - lead + after - (x[after] - middle) / step)
        steps.append(step)
    all_steps = np.concatenate(steps)
    return _Edges(np.concatenate(times), len(all_steps) > 0 and bool(np.median(all_steps) > 0.9 * (high - low)))


def _entries(inside: np.ndarray, first: int) -> np.ndarray:
    """The indices from `first` on at which a mask turns true. At index 0 it does so by being true."""
    found = np.flatnonzero(inside[1:] > inside[:-1]) + 1
    return np.concatenate([np.zeros(int(inside[0] and first == 0), int), found[found >= first]])


def _levels(samples: Samples) -> tuple[float, float]:
    """The signal's low and high level, however short the pulses are and whatever spikes it carries."""
    start = max(0, (len(samples) - _LEVELS_FROM) // 2)
    x = np.sort(samples[start : start + _LEVELS_FROM])
    spare = min(8, len(x) // 100)
    split = np.searchsorted(x, (float(x[spare]) + float(x[-1 - spare])) / 2)
    lower, upper = x[:split], x[split:]
    if len(lower) and len(upper):
        low, high = float(np.median(lower)), float(np.median(upper))
        rest = max(lower, upper, key=len)
        # Noise has a single hump, whose halves lie about as far apart as they are wide.
        if high - low > 2.2 * float(rest[len(rest) * 3 // 4] - rest[len(rest) // 4]):
            return low, float(upper[len(upper) * 3 // 4]) if rest is lower else high
    raise InputError("the tacho is dead: it shows no pulses. Check its supply, its gap and its cable.")


def _repair(edges: Reals, pulses: int) -> tuple[Reals, tuple[str, ...]]:
    """One time for each pulse: false edges dropped, missed ones filled in."""
    intervals = np.diff(edges)
    # Weighting by length keeps a bouncing edge, which makes many short intervals, from setting the period.
    ordered = np.sort(intervals)
    period = float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])
    regular = abs(intervals / period - 1) < _OFF_BEAT
    if regular.all():
        return edges, ()
    anchor = int(np.argmax(regular[:-1] & regular[1:])) if len(regular) > 1 else 0
    anchor += bool((regular[:-1] & regular[1:]).any())
    later, later_numbers = _follow(edges[anchor:], period)
    earlier, earlier_numbers = _follow(-edges[anchor::-1], period)
    times = np.concatenate([-earlier[:0:-1], later])
    numbers = np.concatenate([-earlier_numbers[:0:-1], later_numbers]) + earlier_numbers[-1]
    false, missed = len(edges) - len(times), int(numbers[-1]) + 1 - len(times)
    bounces = int((intervals < _OFF_BEAT * period).sum())
    if false - bounces + missed > _MOST_REPAIRS * len(times):
        raise InputError(
            f"the tacho is too irregular to repair: of {len(edges)} pulses {false} are off the beat, and {missed} are "
            "missing. Check its signal, and that the speed was steady."
        )
    if (bridge := int(np.diff(numbers).max())) > _LONGEST_BRIDGE * pulses:
        raise InputError(f"the tacho is silent for {bridge // pulses} revolutions, so the shaft angle is lost there.")
    note = f"The tacho was repaired: {missed} missed and {false} false pulses."
    return _fill(numbers, times), (note,) * bool(missed or false)


def _follow(edges: Reals, period: float) -> tuple[Reals, Reals]:
    """From a good first edge on, the edges that are on the beat, and their pulse numbers."""
    times, numbers = [float(edges[0])], [0]
    for edge in edges[1:].tolist():
        beats = (edge - times[-1]) / period
        if round(beats) == 0:
            # Of two edges close to one beat, the nearer is the true one.
            if len(times) > 1:
                due = times[-2] + (numbers[-1] - numbers[-2]) * period
                times[-1] = min(times[-1], edge, key=lambda time: abs(time - due))
        elif abs(beats - round(beats)) < _OFF_BEAT:
            period += 0.3 * ((edge - times[-1]) / round(beats) - period)
            times.append(edge)
            numbers.append(numbers[-1] + round(beats))
    return np.array(times), np.array(numbers)


def _fill(numbers: Reals, times: Reals) -> Reals:
    """Missed pulses, from a polynomial through their neighbours, which follows a wandering speed."""
    filled = np.interp(np.arange(numbers[-1] + 1), numbers, times)
    for before in np.flatnonzero(np.diff(numbers) > 1):
        near = slice(max(0, before - 2), before + 4)
        curve = np.polynomial.Polynomial.fit(numbers[near], times[near], min(4, len(numbers[near]) - 1))
        missing = np.arange(numbers[before] + 1, numbers[before + 1], dtype=int)
        filled[missing] = curve(missing)
    return filled


def _revolution_marks(times: Reals, pulses: int) -> Reals:
    """The mean time of each revolution's pulses, in which the uneven spacing of a wheel's teeth cancels."""
    weights = np.ones(pulses) if pulses % 2 else np.convolve(np.ones(pulses), [0.5, 0.5])
    marks = np.convolve(times, weights / pulses, mode="valid")[::pulses]
    require_revolutions(len(marks) - 1)
    # A mean over one revolution is off by the curvature over 24.
    return np.asarray(marks - np.pad(np.diff(marks, 2), 1, mode="edge") / 24)


def _smooth_quantisation(times: Reals) -> Reals:
    """The smoothest local polynomials that stay within the rounding of each edge to a whole sample."""
    best = times
    for width in (7, 11, 17, 27, 41):
        if width > len(times):
            break
        basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, width), 4)
        hat, half = basis @ np.linalg.pinv(basis), width // 2
        middle = np.convolve(times, hat[half], mode="valid")
        smooth = np.concatenate([hat[:half] @ times[:width], middle, hat[half + 1 :] @ times[-width:]])
        if np.mean((smooth - times) ** 2) > 1.3 * (1 - hat[half, half]) / 12:
            break
        best = smooth
    return best
