"""A device whose every value tells its channel and its place in time."""

import time
from dataclasses import replace

import numpy as np

from benchrig.acquisition.device import Block, Input, Stream

RATE = 1000.0
NAMES = ("p1", "p2", "tacho")


def counted(start, stop, channels=3):
    """No value is zero, so a zero-filled part of a file cannot pass for data."""
    return (1 + np.arange(start, stop) % 2**20 + np.arange(channels)[:, None] / 4).astype(np.float32)


class Counter:
    """`script` maps the number of a read to an exception to raise, or to fields of its block."""

    def __init__(self, names=NAMES, rate=RATE, block=100, pause=0.0, script=None, **stream):
        self.stream = Stream("counter", rate, tuple(Input(name, "V") for name in names), **stream)
        self.block, self.pause, self.script = block, pause, script or {}
        self.reads = self.position = self.stops = 0

    def start(self):
        return self.stream

    def read(self):
        time.sleep(self.pause)
        event = self.script.get(self.reads, {})
        self.reads += 1
        if isinstance(event, BaseException):
            raise event
        start = self.position + event.get("lost", 0)
        block = replace(Block(counted(start, start + self.block, len(self.stream.inputs))), **event)
        self.position = start + block.data.shape[-1]
        return block

    def stop(self):
        self.stops += 1


def values(recording):
    return np.array([channel.samples[:] for channel in recording.channels])


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)
