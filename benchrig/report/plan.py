"""The forecast for a test, and the loads proposed for it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from benchrig.report.result import TextTable, percent
from benchrig.report.style import new_figure
from benchrig.source.planning import Forecast

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plan:
    speeds: tuple[float, ...]  # rev/s
    elements: int
    present: Forecast
    proposed: Forecast | None  # None where no change of sizes helps
    toml: str
    warnings: tuple[str, ...]
    simulated: bool = False

    def to_json(self) -> dict[str, Any]:
        proposal = self.proposed and {
            "worst_share": self.proposed.worst,
            "speeds": self._speeds(self.proposed),
            "toml": self.toml,
        }
        return {"worst_share": self.present.worst, "speeds": self._speeds(self.present), "proposal": proposal}

    def text(self) -> list[str | TextTable]:
        present, rows = self.present, []
        for k in range(present.flow_share.shape[1]):
            worst = int(np.maximum(present.flow_share, present.impedance_share)[:, k].argmax())
            forecasts = [present, *filter(None, [self.proposed])]
            shares = [percent(share[:, k].max()) for f in forecasts for share in (f.flow_share, f.impedance_share)]
            resonant = [f"{name} resonates" for name, where in present.resonant.items() if where[:, k].any()]
            marks = ["blind spacing"] * bool(present.blind[:, k].any()) + resonant
            rows.append((str(k + 1), f"{self.speeds[worst] * 60:.0f}", *shares, ", ".join(marks)))
        headers = [
            "k",
            "Worst at\nrpm",
            "Qs\nnow",
            "Zs\nnow",
            *["Qs\nproposed", "Zs\nproposed"] * bool(self.proposed),
            "With the present loads",
        ]
        span = " to ".join(dict.fromkeys(f"{speed * 60:.0f}" for speed in (self.speeds[0], self.speeds[-1])))
        advice = "No change of a length or a volume lowers these by much."
        if self.proposed:
            advice = (
                f"These loads take the worst from {percent(present.worst)} to "
                f"{percent(self.proposed.worst)}:\n\n{self.toml}"
            )
        heading = f"Expected 95 % uncertainty as a share of each value, at its worst for {span} rpm"
        return [heading, TextTable(headers, rows, [len(headers) - 1]), advice]

    def figure(self) -> "Figure":
        from matplotlib.colors import LogNorm

        forecasts = {"Present loads": self.present} | ({"Proposed loads": self.proposed} if self.proposed else {})
        title = "Expected uncertainty: the worse of Qs and Zs (○ a load resonates, × blind spacing)"
        figure, axes = new_figure(1, len(forecasts), 4.2, False, title, sharey=True)
        for at, (name, forecast) in zip(axes, forecasts.items(), strict=True):
            shares = 100 * np.maximum(forecast.flow_share, forecast.impedance_share).T
            image = at.imshow(shares, norm=LogNorm(0.5, 50), cmap="cividis_r", origin="lower", aspect="auto")
            for where, marker in ((np.any(list(forecast.resonant.values()), axis=0), "o"), (forecast.blind, "x")):
                at.plot(*np.nonzero(where), marker, color="#D55E00", markerfacecolor="white")
            at.set_xticks(range(len(self.speeds)), [f"{speed * 60:.0f}" for speed in self.speeds])
            at.set_yticks(range(len(shares)), map(str, range(1, len(shares) + 1)))
            at.set(title=name, xlabel="Speed, rpm")
            at.grid(False)
        axes[0].set_ylabel("Harmonic")
        figure.colorbar(image, ax=axes, label="u95, % of the value", extend="both")
        return figure

    def _speeds(self, forecast: Forecast) -> list[dict[str, Any]]:
        def harmonic(at: int, k: int) -> dict[str, Any]:
            return {
                "order": k + 1,
                "frequency_hz": self.speeds[at] * self.elements * (k + 1),
                "flow_share": forecast.flow_share[at, k],
                "impedance_share": forecast.impedance_share[at, k],
                "resonant_loads": [name for name, where in forecast.resonant.items() if where[at, k]],
                "blind": forecast.blind[at, k],
            }

        orders = range(forecast.flow_share.shape[1])
        return [
            {"speed_rpm": s * 60, "harmonics": [harmonic(at, k) for k in orders]} for at, s in enumerate(self.speeds)
        ]
