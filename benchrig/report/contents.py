"""What a recording holds."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from benchrig.arrays import Reals
from benchrig.recordings.recording import Channel, Recording
from benchrig.report.result import BAR, LITRES_A_MINUTE, UNKNOWN, TextTable, number
from benchrig.report.style import colour, literal, new_figure
from benchrig.signals.spectrum import amplitude_spectrum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHUNK = 1 << 20
_COLUMNS_OF_PIXELS = 1500
_MOST_PLOTTED = 10


@dataclass(frozen=True)
class Contents:
    recording: Recording

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.recording.notes

    @property
    def simulated(self) -> bool:
        return self.recording.simulated

    @cached_property
    def _summaries(self) -> list[dict[str, Any]]:
        return [_summary(channel) for channel in (*self.recording.channels, *self.recording.slow_channels)]

    def to_json(self) -> dict[str, Any]:
        fast, run = len(self.recording.channels), self.recording.run
        stored = run and {
            "load": run.load,
            "pressure_pa": run.pressure,
            "flow_m3_s": run.flow,
            "speed_rpm": run.speed and run.speed * 60,
            "started": run.started,
            "device": run.device,
            "version": run.version,
        }
        return {"channels": self._summaries[:fast], "slow_channels": self._summaries[fast:], "run": stored}

    def text(self) -> list[str | TextTable]:
        heading = str(self.recording.path)
        if run := self.recording.run:
            stated = [
                f"{run.pressure * BAR:.4g} bar" if run.pressure else "",
                f"{(run.flow or 0) * LITRES_A_MINUTE:.4g} L/min" * bool(run.flow),
            ]
            heading += f"\nLoad {', '.join(filter(None, [run.load, *stated]))}. Started {run.started} on {run.device}."
        rows = [
            (
                row["name"],
                row["unit"] or UNKNOWN,
                str(row["samples"]),
                f"{row['rate_hz']:.8g}" if row["rate_hz"] else UNKNOWN,
                number(row["samples"] / row["rate_hz"]) if row["rate_hz"] else UNKNOWN,
                *(number(row[key]) for key in ("min", "mean", "max")),
            )
            for row in self._summaries
        ]
        return [
            heading,
            TextTable(("Channel", "Unit", "Samples", "Rate\nHz", "Length\ns", "Min", "Mean", "Max"), rows, [0, 1]),
        ]

    def figure(self) -> "Figure":
        shown = self.recording.channels[:_MOST_PLOTTED]
        title = literal(self.recording.path.name)
        figure, axes = new_figure(len(shown), 2, 0.8 + 1.7 * len(shown), self.simulated, title, sharex="col")
        for index, channel in enumerate(shown):
            trace, spectrum = axes[2 * index : 2 * index + 2]
            rate = channel.rate or 1.0
            at, values = _envelope(channel)
            trace.plot(at / rate, values, color=colour(index), linewidth=0.7)
            for gap in channel.gaps[:100]:
                trace.axvline(gap / rate, color="black", linestyle=":")
            trace.set_ylabel(literal("\n".join(filter(None, [channel.name[:22], channel.unit]))))
            start = np.asarray(channel.samples[: min([1 << 17, *channel.gaps])], float)
            if len(start) >= 4 and np.isfinite(start).all() and np.ptp(start) > 0:
                frequency, amplitude = amplitude_spectrum(start, rate)
                spectrum.semilogy(frequency[1:], amplitude[1:], color=colour(index), linewidth=0.6)
        timed = all(channel.rate for channel in shown)
        axes[0].set_title("Signal (dotted: a gap)" if any(channel.gaps for channel in shown) else "Signal")
        axes[1].set_title("Peak amplitude at the start")
        axes[-2].set_xlabel("Time, s" if timed else "Sample")
        axes[-1].set_xlabel("Frequency, Hz" if timed else "Cycles per sample")
        return figure


def _summary(channel: Channel) -> dict[str, Any]:
    count, total, low, high, first = 0, 0.0, np.inf, -np.inf, None
    for start in range(0, len(channel.samples), _CHUNK):
        values = channel.samples[start : start + _CHUNK]
        if len(values := values[np.isfinite(values)]):
            first = float(values[0]) if first is None else first
            with np.errstate(over="ignore", invalid="ignore"):
                count, total = count + len(values), total + float(values.sum(dtype=float))
            low, high = min(low, float(values.min())), max(high, float(values.max()))
    return {
        "name": channel.name,
        "unit": channel.unit,
        "samples": len(channel.samples),
        "rate_hz": channel.rate,
        "first": first,
        "mean": total / count if count else None,
        "min": low,
        "max": high,
        "missing": len(channel.samples) - count,
        "gaps": channel.gaps,
    }


def _envelope(channel: Channel) -> tuple[Reals, Reals]:
    """The lowest and highest value in each column of pixels, so that no spike is thinned away."""
    length = len(channel.samples)
    if (step := length // _COLUMNS_OF_PIXELS) < 3:
        return np.arange(length), channel.samples[:]
    starts = range(0, length, step)
    pieces = (channel.samples[start : start + step] for start in starts)
    return np.repeat(starts, 2), np.ravel([(piece.min(), piece.max()) for piece in pieces])
