"""Natural frequencies: the complex roots of a chain's determinant.

The determinant has no poles, so the number of times that it winds around zero along a closed path is the number of
roots inside. Boxes are halved until each holds one root, so none is missed and none invented.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.errors import InputError
from benchrig.hydraulics.chain import Conditions, Load

Inlet = Literal["open", "closed"]

MOST_MODES = 2000
_STEEPEST = 3.0  # decay rate over frequency: a damping ratio of 0.95
_NEPERS = (100.0, 50.0, 25.0, 12.0)  # the fastest decay that is sought, over the time that a wave needs for the chain
_SPLIT = 0.4713  # off centre, so that no cut runs along the undamped axis or through a root at a round frequency


@dataclass(frozen=True)
class Mode:
    s: complex

    @property
    def frequency(self) -> float:
        return self.s.imag / (2 * np.pi)

    @property
    def damping_ratio(self) -> float:
        return max(0.0, round(-self.s.real / abs(self.s), 9))


def find_modes(load: Load, conditions: Conditions, inlet: Inlet, max_frequency: float) -> list[Mode]:
    """Every mode up to a frequency, with no pressure ("open") or no flow ("closed") at the inlet."""
    if not max_frequency > 0:
        raise InputError("the highest frequency must be above zero.")
    load.require_known_end()
    load.check(conditions)
    travel_time = max(load.travel_time(conditions.fluid), 1e-9)
    if (expected := 2 * max_frequency * travel_time) > MOST_MODES:
        raise InputError(f"about {expected:.0f} modes lie below that frequency; the limit is {MOST_MODES}.")

    def determinant(s: Complexes) -> Complexes:
        return load.respond(s, conditions).port[:, 0 if inlet == "open" else 1, 0]

    top = 2 * np.pi * max_frequency
    if not determinant(np.array([0.37j, 0.83j]) * top).any():
        raise InputError(f"with an {inlet} inlet, nothing in this chain can oscillate.")
    searches = [_RootSearch(determinant, travel_time, nepers / travel_time) for nepers in _NEPERS]
    search = next((search for search in searches if search.is_clear(top)), searches[-1])
    roots = search.roots((-1.0, 0.13, 1e-6 * top, 1.00137 * top))
    return sorted((Mode(s) for s in roots if s.imag <= top * (1 + 1e-9)), key=lambda mode: mode.frequency)


def mode_shape(load: Load, conditions: Conditions, mode: Mode) -> tuple[Reals, Complexes, Complexes]:
    """Positions along the main line, with the pressure and flow there, each scaled so that its largest value is 1."""
    half_waves = 2 * mode.frequency * load.travel_time(conditions.fluid)
    fine = load.subdivided(max(load.positions()[-1], 1e-9) / min(400, max(60, 12 * half_waves)))
    states = fine.respond(np.array([mode.s]), conditions).states
    along = np.array([states[(index,)][0, :2, 0] for index in range(len(fine.chain) + 1)]).T
    peaks = along[[0, 1], abs(along).argmax(axis=1)]
    pressure, flow = along / np.where(peaks == 0, 1, peaks)[:, None]
    return np.array(fine.positions()), pressure, flow


_Box = tuple[float, float, float, float]  # left and right as shares of the largest decay rate; bottom and top in rad/s


@dataclass(frozen=True)
class _RootSearch:
    function: Callable[[Complexes], Complexes]
    travel_time: float
    fastest_decay: float

    def is_clear(self, top: float) -> bool:
        """Whether the function is more than rounding error at the fastest decay. Behind a matched end it is not."""
        omega = top * np.linspace(0.013, 1, 24)
        s = 1j * omega - np.minimum(_STEEPEST * omega, self.fastest_decay)
        with np.errstate(all="ignore"):
            here, beside = self.function(s), self.function(s * (1 + 1e-11))
            return bool((abs(beside - here) < 1e-5 * abs(here)).all())

    def roots(self, box: _Box) -> list[complex]:
        found: list[complex] = []
        pending = [(box, self._count(box))]
        while pending:
            (left, right, bottom, top), count = box, _ = pending.pop()
            if count <= 0:
                continue
            width, height = (right - left) * self._depth(top), top - bottom
            if count == 1 and (root := self._polish(box)) is not None:
                found.append(root)
            elif max(width, height) < 1e-7 * top:  # a multiple root, as of two equal dampers at one place
                found += [self._centre(box)] * count
            else:
                if width > 4 * height:
                    cut = left + _SPLIT * (right - left)
                    first, second = (left, cut, bottom, top), (cut, right, bottom, top)
                else:
                    cut = bottom + _SPLIT * height
                    first, second = (left, right, bottom, cut), (left, right, cut, top)
                in_first = self._count(first)
                pending += [(first, in_first), (second, count - in_first)]
        return found

    def _depth(self, omega: float) -> float:
        return min(_STEEPEST * omega, self.fastest_decay)

    def _centre(self, box: _Box) -> complex:
        omega = (box[2] + box[3]) / 2
        return complex((box[0] + box[1]) / 2 * self._depth(omega), omega)

    def _count(self, box: _Box) -> int:
        left, right, bottom, top = box
        steps = int(40 + 12 * (top - bottom) * self.travel_time)
        across = int(40 + 5 * (right - left) * self._depth(top) * self.travel_time)
        sides = [side + np.arange(n) / n for side, n in enumerate((across, steps, across, steps))]
        turn = np.concatenate([*sides, [4.0]])

        def evaluate(at: Reals) -> Complexes:
            omega = np.interp(at, range(5), (bottom, bottom, top, top, bottom))
            share = np.interp(at, range(5), (left, right, right, left, left))
            return self.function(share * np.minimum(_STEEPEST * omega, self.fastest_decay) + 1j * omega)

        values = evaluate(turn)
        for _ in range(45):
            with np.errstate(divide="ignore", invalid="ignore"):
                change = np.log(values[1:] / values[:-1])
            # A step past a double root turns by a whole circle and looks fine, but its neighbours do not.
            coarse = np.flatnonzero(np.convolve(abs(change) > 0.5, [1, 1, 1], mode="same"))
            if not len(coarse) or len(turn) > 1e6:
                break
            middles = (turn[coarse] + turn[coarse + 1]) / 2
            turn, values = np.insert(turn, coarse + 1, middles), np.insert(values, coarse + 1, evaluate(middles))
        if not np.isfinite(change).all():
            raise InputError("the chain's sizes are too extreme for a search of its modes.")
        return round(float(change.imag.sum()) / (2 * np.pi))

    def _polish(self, box: _Box) -> complex | None:
        """Newton's method, from the undamped axis where the box holds it. None if it leaves the box."""
        left, right, bottom, top = box
        s = self._centre(box)
        s = 1j * s.imag if left < 0 < right else s
        for _ in range(30):
            h = 1e-6 * min(abs(s), 1 / self.travel_time)
            here, beside = self.function(np.array([s, s + h]))
            if beside == here:
                return None
            step = complex(here * h / (beside - here))
            s -= step
            if not (bottom <= s.imag <= top and left <= s.real / self._depth(s.imag) <= right):
                return None
            if abs(step) < 1e-11 * abs(s):
                return s
        return None
