"""The shaft angle from a tacho, repaired where pulses are missing or false."""

import numpy as np

from benchrig.arrays import Reals, Samples
from benchrig.errors import InputError
from benchrig.signals.angle import ShaftAngle, require_revolutions
from benchrig.signals.edges import Edges, beat_tolerance, find_edges, typical

_MOST_REPAIRS = 0.2  # share of the pulses
_LONGEST_BRIDGE = 4  # revolutions without a pulse, beyond which the angle is lost
_MOST_BRIDGED_PULSES = 32  # beyond which a slight change of speed makes their count uncertain


def angle_from_tacho(samples: Samples, rate: float, pulses: int) -> ShaftAngle:
    if pulses < 1:
        raise InputError(f"a tacho gives at least one pulse a revolution, not {pulses}.")
    edges = find_edges(samples)
    require_revolutions((len(edges.times) - 1) / pulses)
    times, notes = _repair(edges.times, pulses)
    require_revolutions((len(times) - 1) / pulses)
    marks = _revolution_marks(times, pulses) if pulses > 1 else times
    if edges.abrupt and pulses == 1:
        marks = _smooth_quantisation(marks)
    common_error = _common_rounding(times, edges)
    return ShaftAngle(marks[(marks >= 0) & (marks <= len(samples) - 1)], rate, notes, common_error)


def ties_phases(elements: int, pulses: int) -> bool:
    """Whether every pulse comes at the same place in a pumping cycle, so that any of them serves as an index."""
    return elements % pulses == 0


def _repair(edges: Reals, pulses: int) -> tuple[Reals, tuple[str, ...]]:
    """One time for each pulse: false edges dropped, missed ones filled in."""
    intervals = np.diff(edges)
    period = typical(intervals)
    regular = abs(intervals / period - 1) < beat_tolerance(period)
    if regular.all():
        return edges, ()
    anchor = int(np.argmax(regular[:-1] & regular[1:])) + 1
    period = float(intervals[anchor - 1 :][regular[anchor - 1 :]][: _memory(period)].mean())
    later, later_numbers = _follow(edges[anchor:], period)
    earlier, earlier_numbers = _follow(-edges[anchor::-1], period)
    times = np.concatenate([-earlier[:0:-1], later])
    numbers = np.concatenate([-earlier_numbers[:0:-1], later_numbers]) + earlier_numbers[-1]
    false, missed = len(edges) - len(times), int(numbers[-1]) + 1 - len(times)
    if false + missed > _MOST_REPAIRS * len(times):
        raise InputError(
            f"the tacho is too irregular to repair: of {len(edges)} pulses {false} are off the beat, and {missed} are "
            "missing. Check its signal, and that the speed was steady."
        )
    if (bridge := int(np.diff(numbers).max())) > min(_LONGEST_BRIDGE * pulses, _MOST_BRIDGED_PULSES):
        raise InputError(f"the tacho is silent or off the beat for {bridge - 1} pulses, so the shaft angle is lost.")
    note = f"The tacho was repaired: {missed} missed and {false} false pulses."
    return _fill(numbers, times), (note,) * bool(missed or false)


def _memory(period: float) -> int:
    """The pulses over which the period is averaged: more where rounding to samples is a large part of it."""
    return max(3, int(300 / period))


def _follow(edges: Reals, period: float) -> tuple[Reals, Reals]:
    """From a good first edge on, the edges that are on the beat, and their pulse numbers."""
    times, numbers = [float(edges[0])], [0]
    tolerance, memory, due = beat_tolerance(period), _memory(period), times[0]
    for edge in edges[1:].tolist():
        beats = round((edge - times[-1]) / period)
        if beats == 0:  # of two edges close to one beat, the nearer is the true one
            times[-1] = min(times[-1], edge, key=lambda time: abs(time - due))
        elif abs(edge - times[-1] - beats * period) < tolerance * period:
            if len(times) > 1:  # only now is the last edge final
                period += (times[-1] - due) / (numbers[-1] - numbers[-2]) / memory
            due = times[-1] + beats * period
            times.append(edge)
            numbers.append(numbers[-1] + beats)
    return np.array(times), np.array(numbers)


def _fill(numbers: Reals, times: Reals) -> Reals:
    """Missed pulses, from a polynomial through their neighbours, which follows a wandering speed."""
    filled = np.interp(np.arange(numbers[-1] + 1), numbers, times)
    for before in np.flatnonzero(np.diff(numbers) > 1):
        missing = np.arange(numbers[before] + 1, numbers[before + 1], dtype=int)
        reach = max(3, len(missing))
        near = slice(max(0, before + 1 - reach), before + 1 + reach)
        curve = np.polynomial.Polynomial.fit(numbers[near], times[near], min(4, len(numbers[near]) - 2))
        filled[missing] = curve(missing)
    return filled


def _revolution_marks(times: Reals, pulses: int) -> Reals:
    """The mean time of each revolution's pulses, in which the uneven spacing of a wheel's teeth cancels."""
    weights = np.ones(pulses) if pulses % 2 else np.convolve(np.ones(pulses), [0.5, 0.5])
    marks = np.convolve(times, weights / pulses, mode="valid")[::pulses]
    require_revolutions(len(marks) - 1)
    # A mean over one revolution is off by the curvature over 24.
    return np.asarray(marks - np.pad(np.diff(marks, 2), 1, mode="edge") / 24)


def _common_rounding(times: Reals, edges: Edges) -> float:
    """What stays of the pull of steep edges towards mid-sample. It averages out as the shaft slips past the clock."""
    # The RMS error of one edge: none if it rises over two samples, and that of plain rounding if it is a step.
    each = np.interp(edges.steepness, (0.5, 0.58, 0.8, 1), (0, 0.06, 0.08, 0.33))
    whole = np.floor(times)
    slips = min(np.count_nonzero(np.diff(whole[lag:] - whole[:-lag])) for lag in (1, 2, 3))
    # Once it slips, the error shows as jitter, unless the marks are smoothed.
    return float(each / (1 + slips / 3) ** (0.5 if edges.abrupt else 1))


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
