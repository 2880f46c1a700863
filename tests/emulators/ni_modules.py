"""The NI modules that the emulated server can hold."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Module:
    name: str
    model: str
    inputs: int
    ranges: tuple[float, ...]  # ± V, rising
    top_rate: float  # Hz
    convert_rate: float | None = None  # Hz; None where the channels are sampled at once
    filter_periods: float = 0.0  # the filter's delay, in sample periods
    reports_filter_in: str | None = None  # "seconds" or "periods"
    removes_filter_delay: bool = False
    iepe: bool = False  # has AC coupling, excitation and overload detection
    simulated: bool = False

    def coerce(self, rate: float) -> float:
        if self.filter_periods:  # delta-sigma: the top rate divided by 1 to 31, rounded up
            return self.top_rate / min(31, math.floor(self.top_rate / rate))
        return 20e6 / round(20e6 / rate)


DELTA_SIGMA = Module(
    "cDAQ1Mod1", "NI 9234", 4, (5.0,), 51200.0, filter_periods=38.4, reports_filter_in="periods", iepe=True
)
MULTIPLEXED = Module("Dev1", "USB-6211", 16, (0.2, 1.0, 5.0, 10.0), 250e3, convert_rate=1 / 14e-6)
