"""A load on its own: its impedance, its modes, its water hammer."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.hydraulics.chain import Conditions, Load
from benchrig.hydraulics.fluid import ATMOSPHERE
from benchrig.hydraulics.modes import Mode, mode_shape
from benchrig.hydraulics.transient import VALVE, Transient
from benchrig.report.result import BAR, GIGA, IMPEDANCE_UNIT, TextTable, degrees, number, percent
from benchrig.report.style import BLUE, GREY, RED, colour, legend, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AGREEMENT = 0.05

_MOST_LISTED = 8


@dataclass(frozen=True)
class Sweep:
    frequency: Reals
    exact: Complexes
    lumped: Complexes  # NaN where the chain is none of the four bench loads


@dataclass(frozen=True)
class LoadImpedance:
    name: str
    asked: Sweep
    fine: Sweep
    formula: str | None
    lumped_band: tuple[float, float] | None
    peaks: Reals  # Hz
    dips: Reals
    warnings: tuple[str, ...]
    simulated: bool = False

    def to_json(self) -> dict[str, Any]:
        rows = zip(self.asked.frequency, self.asked.exact, self.asked.lumped, strict=True)
        resonances = sorted([(f, "peak") for f in self.peaks] + [(f, "dip") for f in self.dips])
        return {
            "impedance": [
                {"frequency_hz": f, "impedance_pa_s_m3": z, "lumped_pa_s_m3": lumped} for f, z, lumped in rows
            ],
            "lumped_formula": self.formula,
            "lumped_within_5_percent_hz": self.lumped_band,
            "resonances": [{"frequency_hz": frequency, "kind": kind} for frequency, kind in resonances],
        }

    def text(self) -> list[str | TextTable]:
        rows = [
            (
                f"{f:.6g}",
                number(abs(z) * GIGA, 5),
                degrees(z),
                number(abs(lumped) * GIGA, 5),
                degrees(lumped),
                percent(abs(lumped / z - 1)),
            )
            for f, z, lumped in zip(self.asked.frequency, self.asked.exact, self.asked.lumped, strict=True)
        ]
        headers = (
            "Frequency\nHz",
            f"Chain\n{IMPEDANCE_UNIT}",
            "Phase\n°",
            f"Lumped\n{IMPEDANCE_UNIT}",
            "Phase\n°",
            "Lumped\nerror",
        )
        width = 6 if self.formula else 3
        lines = [f"{kind} of |Z|: {_listed(at)}" for kind, at in (("Peaks", self.peaks), ("Dips", self.dips))]
        table = TextTable(headers[:width], [row[:width] for row in rows])
        return [f"Input impedance of the load '{self.name}'", table, "\n".join([*lines, self._validity()])]

    def figure(self) -> "Figure":
        figure, (size, phase) = new_figure(2, 1, 5.6, False, literal(f"Load '{self.name}'"), sharex=True)
        fine = self.fine
        curves = [(fine.exact, BLUE, "-", "Distributed chain"), (fine.lumped, RED, "--", "Lumped formula")]
        for values, shade, line, label in curves[: 2 if self.formula else 1]:
            size.loglog(fine.frequency, abs(values) * GIGA, line, color=shade, label=label)
            phase.semilogx(fine.frequency, np.degrees(np.angle(values)), line, color=shade)
        marked = np.concatenate([self.peaks, self.dips])
        size.plot(
            marked, np.interp(marked, fine.frequency, abs(fine.exact)) * GIGA, "k.", markersize=4, label="Resonances"
        )
        for axes in (size, phase) if self.lumped_band else ():
            axes.axvspan(*self.lumped_band or (), color=GREY, alpha=0.15, linewidth=0)
        size.set(title=self._validity(), ylabel=f"|Z|, {IMPEDANCE_UNIT}")
        phase.set(xlabel="Frequency, Hz", ylabel="Phase, °", ylim=(-100, 100), yticks=range(-90, 91, 45))
        legend(size)
        return figure

    def _validity(self) -> str:
        if not self.formula:
            return "The chain is none of the four bench loads, so it has no lumped formula."
        subject = f"The lumped formula of the {self.formula.replace('_', ' ')} load is"
        if not self.lumped_band:
            return f"{subject} nowhere within {AGREEMENT:.0%}."
        low, high = self.lumped_band
        start = f"from {low:.4g} Hz " * bool(low > self.fine.frequency[0])
        return (
            f"{subject} within {AGREEMENT:.0%} {start}up to "
            f"{'at least ' * bool(high >= self.fine.frequency[-1])}{high:.4g} Hz."
        )


def _listed(frequencies: Reals) -> str:
    more = f" and {len(frequencies) - _MOST_LISTED} more" * (len(frequencies) > _MOST_LISTED)
    return f"{', '.join(f'{f:.4g}' for f in frequencies[:_MOST_LISTED])} Hz{more}" if len(frequencies) else "none"


@dataclass(frozen=True)
class LoadModes:
    name: str
    load: Load
    conditions: Conditions
    inlet: str
    modes: tuple[Mode, ...]
    near_orders: tuple[int | None, ...]  # the pump's harmonic that is close to each mode
    warnings: tuple[str, ...]
    simulated: bool = False

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"frequency_hz": mode.frequency, "damping_ratio": mode.damping_ratio, "near_order": order}
            for mode, order in zip(self.modes, self.near_orders, strict=True)
        ]

    def to_json(self) -> dict[str, Any]:
        shapes = (mode_shape(self.load, self.conditions, mode) for mode in self.modes)
        named = (dict(zip(("position_m", "pressure", "flow"), shape, strict=True)) for shape in shapes)
        return {"modes": [row | {"shape": shape} for row, shape in zip(self.rows(), named, strict=True)]}

    def text(self) -> list[str | TextTable]:
        rows = [
            (
                str(index),
                number(mode.frequency, 5),
                number(mode.s.imag, 6),
                f"{mode.damping_ratio:.4f}",
                str(order or ""),
            )
            for index, (mode, order) in enumerate(zip(self.modes, self.near_orders, strict=True), 1)
        ]
        table = TextTable(("Mode", "Frequency\nHz", "ω\nrad/s", "Damping\nratio", "Close to\npump harmonic"), rows)
        return [
            f"Modes of the load '{self.name}' with its inlet {self.inlet}",
            table if rows else "There are none in this range.",
        ]

    def figure(self) -> "Figure":
        shown = self.modes[:_MOST_LISTED]
        rows = max(1, -(-len(shown) // 2))
        title = literal(f"Mode shapes of '{self.name}', inlet {self.inlet}")
        figure, axes = new_figure(rows, 2, 0.9 + 1.6 * rows, False, title, sharey=True)
        for at, mode in zip(axes, shown, strict=False):
            position, pressure, flow = mode_shape(self.load, self.conditions, mode)
            at.plot(position, pressure.real, color=BLUE, label="Pressure")
            at.plot(position, flow.real, "--", color=RED, label="Flow")
            at.set(title=f"{mode.frequency:.4g} Hz, damping ratio {mode.damping_ratio:.3f}", ylim=(-1.1, 1.1))
        for at in axes[-2:]:
            at.set_xlabel("Distance from the inlet, m")
        for unused in axes[max(1, len(shown)) :]:
            unused.remove()
        if shown:
            legend(axes[0])
        return figure


@dataclass(frozen=True)
class LoadTransient:
    name: str
    transient: Transient
    vapour_pressure: float  # absolute
    warnings: tuple[str, ...]
    simulated: bool = False

    def to_json(self) -> dict[str, Any]:
        found = self.transient
        return {
            "highest_pa": found.highest,
            "lowest_pa": found.lowest,
            "vapour_time_s": found.vapour_time,
            "time_s": found.time,
            "pressure_pa": found.pressures,
        }

    def text(self) -> list[str | TextTable]:
        found = self.transient
        valid = found.time <= (np.inf if found.vapour_time is None else found.vapour_time)
        rows = [
            (
                place,
                *(number(value * BAR) for value in (p[0], p[valid].max(), p[valid].min())),
                number(found.time[p[valid].argmax()] * 1e3),
            )
            for place, p in found.pressures.items()
        ]
        headers = ("Place", "At the start\nbar", "Highest\nbar", "Lowest\nbar", "Highest at\nms")
        until = "" if valid.all() else ", until the liquid boils"
        return [f"Pressure above the tank in the load '{self.name}'{until}", TextTable(headers, rows, [0])]

    def figure(self) -> "Figure":
        found = self.transient
        figure, (axes,) = new_figure(1, 1, 4.2, False, literal(f"Transient in '{self.name}'"))
        for index, (place, pressure) in enumerate(sorted(found.pressures.items(), key=lambda item: item[0] != VALVE)):
            axes.plot(found.time * 1e3, pressure * BAR, color=colour(index), label=literal(place))
        if found.vapour_time is not None:
            axes.axhline(
                (self.vapour_pressure - ATMOSPHERE) * BAR, color="black", linestyle=":", label="Vapour pressure"
            )
            axes.axvspan(found.vapour_time * 1e3, found.time[-1] * 1e3, color=GREY, alpha=0.2, linewidth=0)
            axes.set_title("Shaded: the liquid has boiled, and the model no longer holds")
        axes.set(xlabel="Time, ms", ylabel="Pressure above the tank, bar", xlim=(0, found.time[-1] * 1e3))
        legend(axes, loc="upper right")
        return figure
