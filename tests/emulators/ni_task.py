"""The state of an emulated NI-DAQmx task: its channels, its clock and its samples."""

from dataclasses import dataclass, field

import numpy as np

from tests.emulators.ni_modules import Module


class DaqmxError(Exception):
    def __init__(self, code, text="Emulated fault.\n\nTask Name: _unnamedTask<0>", samples_read=None):
        super().__init__(text)
        self.code = code
        self.samples_read = samples_read


@dataclass
class Channel:
    module: Module
    limits: tuple[float, float]  # V or A
    request: object  # the message that created it
    current: bool = False
    properties: dict = field(default_factory=dict)  # what the client has set, by attribute number


@dataclass
class Task:
    channels: dict[str, Channel] = field(default_factory=dict)
    timing: object = None  # the message that configured it
    buffer_size: int = 0
    started: float | None = None
    taken: int = 0
    read_sizes: list[int] = field(default_factory=list)
    overloaded: set[str] = field(default_factory=set)
    latched: set[str] | None = None  # what the last query of the overload flag found
    cleared: bool = False

    @property
    def rate(self):
        """A delta-sigma module clocks the whole task."""
        modules = [channel.module for channel in self.channels.values()]
        if self.timing.rate > (top_rate := min(module.top_rate for module in modules)):
            raise DaqmxError(-200077, f"Not supported.\nProperty: DAQmx_SampClk_Rate\nMaximum Value: {top_rate:g}")
        return max(modules, key=lambda module: module.filter_periods).coerce(self.timing.rate)

    def take(self, signal, count):
        """The next samples, shaped (channels, count). A filter shows the past, and a multiplexer samples late."""
        ticks = (self.taken + np.arange(count)) / self.rate
        self.taken += count
        rows, turns = [], {}
        for index, (name, channel) in enumerate(self.channels.items()):
            module = channel.module
            turns[module] = turns.get(module, -1) + 1
            skew = turns[module] / module.convert_rate if module.convert_rate else 0.0
            lag = 0.0 if module.removes_filter_delay else module.filter_periods / self.rate
            values = np.broadcast_to(signal(index, ticks + skew - lag), count)
            values = values / 1000 if channel.current else values
            rows.append(np.clip(values, *channel.limits))
            if (rows[-1] != values).any():
                self.overloaded.add(name)
        return np.array(rows)
