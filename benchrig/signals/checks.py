"""Whether a signal can be trusted: its level, clipping, a dead sensor."""

import math
from dataclasses import dataclass

import numpy as np

from benchrig.arrays import Reals

_FLAT_SHARE = 0.002  # of the samples at one extreme, from which on it may be a rail
_PILE_UP = 3.0  # how many times more samples a rail holds than the values next to it
_PROBE = 1 << 14  # samples in which a pile-up is sought


@dataclass
class Levels:
    """Running statistics of a signal that arrives in blocks."""

    count: int = 0
    lowest: float = math.inf
    highest: float = -math.inf
    flat_topped: bool = False
    _offset: float = 0.0
    _sum: float = 0.0
    _sum_of_squares: float = 0.0

    @staticmethod
    def of(values: Reals) -> "Levels":
        levels, offset = Levels(), float(values.mean(dtype=float))
        levels.add(values, values - offset, offset)
        return levels

    def add(self, values: Reals, centred: Reals, offset: float) -> None:
        """`centred` is `values - offset`, with the same offset for every block."""
        low, high = float(values.min()), float(values.max())
        for extreme, is_new, sign in ((low, low < self.lowest, -1), (high, high > self.highest, 1)):
            if is_new and not self.flat_topped:
                at = int(np.argmax(values == extreme))
                self.flat_topped = _piles_up(sign * values[max(0, at - _PROBE // 2) :][:_PROBE])
        self.lowest, self.highest = min(self.lowest, low), max(self.highest, high)
        self.count += len(values)
        self._offset = offset
        self._sum += float(centred.sum())
        self._sum_of_squares += float(np.dot(centred, centred))

    @property
    def mean(self) -> float:
        return self._offset + self._sum / self.count

    @property
    def rms(self) -> float:
        """Of the ripple, without the mean."""
        return math.sqrt(max(0.0, self._sum_of_squares / self.count - (self._sum / self.count) ** 2))

    @property
    def dead(self) -> bool:
        return self.highest == self.lowest

    def clipped(self, limits: tuple[float, float] | None) -> bool:
        if limits:
            margin = 1e-4 * (limits[1] - limits[0])
            if self.lowest <= limits[0] + margin or self.highest >= limits[1] - margin:
                return True
        return self.flat_topped


def _piles_up(values: Reals) -> bool:
    """Whether samples pile up at the largest value, and not merely because a smooth crest or a coarse step does."""
    top = values.max()
    at_top = values == top
    count = int(np.count_nonzero(at_top))
    if count < max(4, _FLAT_SHARE * len(values)) or count == len(values):
        return False
    # A rail holds for several samples in a row, while an exactly periodic crest comes back one sample at a time.
    if not (at_top[2:] & at_top[1:-1] & at_top[:-2]).any():
        return False
    _, counts = np.unique(values[~at_top], return_counts=True)
    return bool(count > _PILE_UP * counts[-3:].max())
