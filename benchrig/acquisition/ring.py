"""The newest samples of a device, in memory of a fixed size."""

import threading

import numpy as np

from benchrig.acquisition.device import Block, Stream


class Ring:
    """One thread adds blocks, and any other may copy from them."""

    def __init__(self, stream: Stream, seconds: float) -> None:
        self.count = 0  # samples added so far
        self._stream = stream
        self._size = max(1, round(seconds * stream.rate))
        self._data = np.empty((len(stream.inputs), self._size), np.float32)
        self._after_gap = 0  # `count` at the newest gap
        self._overloaded_until: dict[str, int] = {}
        self._lock = threading.Lock()

    def add(self, block: Block) -> None:
        kept = block.data[:, -self._size :]
        with self._lock:
            if block.lost:
                self._after_gap = self.count
            self.count += block.data.shape[1]
            start = (self.count - kept.shape[1]) % self._size
            before_end = min(kept.shape[1], self._size - start)
            self._data[:, start : start + before_end] = kept[:, :before_end]
            self._data[:, : kept.shape[1] - before_end] = kept[:, before_end:]
            self._overloaded_until.update(dict.fromkeys(block.overloaded, self.count))

    def newest(self, seconds: float, across_gaps: bool = False) -> Block:
        """A copy of the newest samples: fewer than asked for soon after the start or a gap."""
        with self._lock:
            available = min(self._size, self.count - (0 if across_gaps else self._after_gap))
            count = round(min(available, max(1, seconds * self._stream.rate)))
            first = self.count - count
            start = first % self._size
            wrapped = max(0, start + count - self._size)
            data = np.concatenate([self._data[:, start : start + count], self._data[:, :wrapped]], axis=1)
            return Block(data, overloaded=tuple(name for name, end in self._overloaded_until.items() if end > first))
