"""The harmonics of one recording."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.recordings.recording import Channel
from benchrig.report.result import TextTable, degrees, measured, number
from benchrig.report.style import colour, literal, new_figure, plot_magnitudes
from benchrig.signals.checks import Levels
from benchrig.signals.harmonics import U95_PER_RMS, waveform

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_SIGNAL = 3.0  # amplitude over RMS noise
_MOST_PLOTTED = 8


@dataclass(frozen=True)
class Harmonics:
    path: Path
    channels: tuple[Channel, ...]
    elements: int
    speed: float  # rev/s
    speed_spread: float
    amplitude: Complexes  # (channels, harmonics); NaN above the band
    noise: Reals  # RMS of each amplitude's complex error
    levels: tuple[Levels, ...]
    clipped: tuple[str, ...]
    phase_known: bool
    miscounted: bool  # the ripple is that of another number of elements
    tracked_on: int | None  # the channel that gave the angle, where no tacho did
    simulated: bool
    warnings: tuple[str, ...]

    @property
    def frequency(self) -> Reals:
        return self.speed * self.elements * np.arange(1, self.amplitude.shape[1] + 1)

    def rows(self, number: int) -> list[dict[str, Any]]:
        """One channel's harmonics."""
        rows = []
        for order, (value, noise) in enumerate(zip(self.amplitude[number], self.noise[number], strict=True), 1):
            flags = {
                "above_band": np.isnan(value),
                "noisy": abs(value) <= _LEAST_SIGNAL * noise,
                "clipped": self.channels[number].name in self.clipped,
            }
            rows.append(
                {
                    "order": order,
                    "frequency_hz": self.frequency[order - 1],
                    "amplitude": value,
                    "u95": U95_PER_RMS * noise,
                    "flags": [name for name, raised in flags.items() if raised],
                }
            )
        return rows

    def to_json(self) -> dict[str, Any]:
        return {
            "speed_rpm": self.speed * 60,
            "phase_known": self.phase_known,
            "units": {channel.name: channel.unit for channel in self.channels},
            "channels": {channel.name: self.rows(number) for number, channel in enumerate(self.channels)},
        }

    def text(self) -> list[str | TextTable]:
        zero = "" if self.phase_known else " The zero of the angle is arbitrary."
        parts: list[str | TextTable] = [f"{self.path}: {self.speed * 60:.1f} rpm, {self.elements} elements.{zero}"]
        for index, channel in enumerate(self.channels):
            rows = [
                (
                    str(row["order"]),
                    number(row["frequency_hz"], 5),
                    measured(abs(row["amplitude"]), row["u95"]),
                    degrees(row["amplitude"]),
                    ", ".join(row["flags"]),
                )
                for row in self.rows(index)
            ]
            unit = f"{channel.unit}, peak" if channel.unit else "peak"
            parts.append(
                TextTable(("Order", "Frequency\nHz", f"{channel.name}\n{unit}", "Phase\n°", "Flags"), rows, [4])
            )
        return parts

    def figure(self) -> "Figure":
        shown = self.channels[:_MOST_PLOTTED]
        title = literal(f"{self.path.name}, {self.speed * 60:.1f} rpm")
        figure, axes = new_figure(len(shown), 2, 0.8 + 2.1 * len(shown), self.simulated, title, sharex="col")
        for index, channel in enumerate(shown):
            wave, spectrum = axes[2 * index : 2 * index + 2]
            values, trusted = self.amplitude[index], np.array([not row["flags"] for row in self.rows(index)])
            cycle = np.tile(waveform(values), 2)
            wave.plot(np.linspace(0, 720 / self.elements, len(cycle), endpoint=False), cycle, color=colour(index))
            wave.set_ylabel(literal(", ".join(filter(None, [channel.name, channel.unit]))))
            if np.nan_to_num(values).any():
                u95 = U95_PER_RMS * self.noise[index]
                plot_magnitudes(spectrum, self.frequency, values, u95, trusted, color=colour(index))
        axes[0].set_title("Two pumping cycles")
        axes[1].set_title("Peak amplitude, with 95 % bars (hollow: flagged)")
        axes[-2].set_xlabel("Shaft angle, °")
        axes[-1].set_xlabel("Frequency, Hz")
        return figure
