"""The pulsation that a source is predicted to make in a system."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from benchrig.arrays import Reals
from benchrig.report.result import BAR, LITRES_A_MINUTE, TextTable, measured, number
from benchrig.report.style import BLUE, GREY, colour, legend, literal, new_figure, plot_magnitudes
from benchrig.source.prediction import Estimate, Ripple, System

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class SpeedSweep:
    speeds: Reals  # rev/s
    pressure: Reals  # (speeds, harmonics), the largest amplitude at any named place
    resonances: tuple[tuple[int, int], ...]  # the indices of a speed and a harmonic at each peak


@dataclass(frozen=True)
class Prediction:
    name: str
    system: System
    ripple: Ripple  # at the system's places
    positions: Reals
    along: Ripple
    insertion_loss: tuple[list[str], Estimate] | None
    sweep: SpeedSweep | None
    extrapolated: bool
    simulated: bool
    warnings: tuple[str, ...]

    def rows(self, ripple: Ripple, place: int) -> list[dict[str, Any]]:
        columns = {
            "order": self.system.orders,
            "frequency_hz": self.system.frequency,
            "pressure_pa": ripple.pressure.value[place],
            "pressure_u95": ripple.pressure.u95[place],
            "flow_m3_s": ripple.flow.value[place],
            "flow_u95": ripple.flow.u95[place],
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def to_json(self) -> dict[str, Any]:
        orders, sweep, losses = self.system.orders, self.sweep, None
        if self.insertion_loss:
            names, loss = self.insertion_loss
            losses = {
                name: {
                    "overall_db": db[-1],
                    "overall_u95": u95[-1],
                    "harmonics": [{"order": k, "db": v, "u95": u} for k, v, u in zip(orders, db, u95, strict=False)],
                }
                for name, db, u95 in zip(names, loss.value, loss.u95, strict=True)
            }
        return {
            "speed_rpm": self.system.speed * 60,
            "extrapolated": self.extrapolated,
            "places": {name: self.rows(self.ripple, index) for index, name in enumerate(self.system.places)},
            "along": [{"position_m": x, "harmonics": self.rows(self.along, i)} for i, x in enumerate(self.positions)],
            "insertion_loss": losses,
            "sweep": sweep
            and {
                "speed_rpm": sweep.speeds * 60,
                "orders": orders,
                "pressure_pa": sweep.pressure,
                "resonances": self._resonances(sweep),
            },
        }

    def text(self) -> list[str | TextTable]:
        system, places = self.system, list(self.system.places)
        parts: list[str | TextTable] = [
            f"Ripple in the load '{self.name}' at {system.speed * 60:.1f} rpm. Amplitudes are peak values, and "
            "± holds 95 %."
        ]
        for estimate, factor, unit in (
            (self.ripple.pressure, BAR, "bar"),
            (self.ripple.flow, LITRES_A_MINUTE, "L/min"),
        ):
            size, u95 = _with_rms(abs(estimate.value) * factor), _with_rms(estimate.u95 * factor)
            parts.append(self._by_harmonic([f"{place}\n{unit}" for place in places], size, u95, "RMS"))
        if self.insertion_loss:
            names, loss = self.insertion_loss
            parts += ["Insertion loss: positive where the pressure ripple is lower than without the damper."]
            parts += [self._by_harmonic([f"{name}\ndB" for name in names], loss.value, loss.u95, "All")]
        if self.sweep:
            rows = [
                (
                    f"{r['speed_rpm']:.0f}",
                    str(r["order"]),
                    f"{r['frequency_hz']:.1f}",
                    number(r["pressure_pa"] * BAR, 3),
                )
                for r in self._resonances(self.sweep)[:12]
            ]
            table = TextTable(("Speed\nrpm", "k", "f\nHz", "Pressure\nbar"), rows)
            parts += [
                "Where harmonics meet resonances, the strongest first:",
                table if rows else "Nowhere in this range.",
            ]
            at, k = np.unravel_index(self.sweep.pressure.argmax(), self.sweep.pressure.shape)
            largest = f"{number(self.sweep.pressure[at, k] * BAR, 3)} bar, at harmonic {system.orders[k]}"
            parts.append(
                f"The largest amplitude in the whole range is {largest} and {self.sweep.speeds[at] * 60:.0f} rpm."
            )
        return parts

    def figure(self) -> "Figure":
        system = self.system
        title = literal(f"Predicted for '{self.name}' at {system.speed * 60:.0f} rpm")
        extra = bool(self.insertion_loss or self.sweep)
        figure, axes = new_figure(2 + extra, 2, 5.4 + 2.6 * extra, self.simulated, title)
        everywhere = np.ones(len(system.orders), bool)
        for row, (named, along, factor, unit, name) in enumerate(
            (
                (self.ripple.pressure, self.along.pressure, BAR, "bar", "Pressure"),
                (self.ripple.flow, self.along.flow, LITRES_A_MINUTE, "L/min", "Flow"),
            )
        ):
            spectrum, line = axes[2 * row : 2 * row + 2]
            for index, place in enumerate(system.places):
                if (values := named.value[index] * factor).all():
                    style = {"color": colour(index), "label": literal(place)}
                    plot_magnitudes(spectrum, system.frequency, values, named.u95[index] * factor, everywhere, **style)
            rms, band = _with_rms(abs(along.value) * factor)[:, -1], _with_rms(along.u95 * factor)[:, -1]
            line.fill_between(
                self.positions, np.maximum(rms - band, 0), rms + band, color=BLUE, alpha=0.25, linewidth=0
            )
            line.plot(self.positions, rms, color=BLUE)
            spectrum.set(title=f"{name} ripple", xlabel="Frequency, Hz", ylabel=f"{unit}, peak")
            line.set(
                title=f"{name} ripple along the line",
                xlabel="Distance from the pump, m",
                ylabel=f"{unit}, RMS",
                ylim=(0, None),
            )
            legend(spectrum)
        if extra:
            self._draw_extras(axes[4], axes[5])
        return figure

    def _draw_extras(self, left: Any, right: Any) -> None:
        system = self.system
        if self.insertion_loss:
            names, loss = self.insertion_loss
            for name, db, u95 in zip(names, loss.value, loss.u95, strict=True):
                shade = colour(list(system.places).index(name))
                left.errorbar(system.frequency, db[:-1], u95[:-1], fmt="o", markersize=4, capsize=2, color=shade)
            left.axhline(0, color="black", linewidth=0.8)
            left.set(title="Insertion loss", xlabel="Frequency, Hz", ylabel="dB")
        else:
            left.remove()
        if not self.sweep:
            right.remove()
            return
        for index, order in enumerate(system.orders[:6]):
            right.semilogy(
                self.sweep.speeds * 60, self.sweep.pressure[:, index] * BAR, color=colour(index), label=f"k = {order}"
            )
        right.axvline(system.source.speed * 60, color=GREY, linestyle=":")
        right.set(title="Largest pressure (dotted: the tested speed)", xlabel="Speed, rpm", ylabel="bar, peak")
        legend(right, loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1)

    def _resonances(self, sweep: SpeedSweep) -> list[dict[str, Any]]:
        orders = self.system.orders
        return [
            {
                "speed_rpm": sweep.speeds[at] * 60,
                "order": orders[k],
                "frequency_hz": sweep.speeds[at] * self.system.source.elements * orders[k],
                "pressure_pa": sweep.pressure[at, k],
            }
            for at, k in sorted(sweep.resonances, key=lambda peak: -sweep.pressure[peak])
        ]

    def _by_harmonic(self, headers: list[str], values: Reals, u95: Reals, last: str) -> TextTable:
        labels = [(str(k), f"{f:.1f}") for k, f in zip(self.system.orders, self.system.frequency, strict=True)]
        rows = [
            (*label, *map(measured, v, u)) for label, v, u in zip([*labels, (last, "")], values.T, u95.T, strict=True)
        ]
        return TextTable(("k", "f\nHz", *headers), rows)


def _with_rms(amplitudes: Reals) -> Reals:
    return np.column_stack([amplitudes, np.linalg.norm(amplitudes, axis=1) / np.sqrt(2)])
