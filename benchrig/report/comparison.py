"""Sources side by side."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from benchrig.report import source_tables
from benchrig.report.result import UNKNOWN, TextTable, measured
from benchrig.report.source_figures import draw_source
from benchrig.report.style import colour, legend, literal, new_figure
from benchrig.source.difference import Change, differences
from benchrig.source.model import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Comparison:
    names: tuple[str, ...]
    points: tuple[tuple[Source, ...], ...]  # for each point of the first file, the nearest source of every file
    simulated: bool
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        def changes(row: dict[str, Change | None]) -> dict[str, Any]:
            return {name: change and vars(change) | {"significant": change.significant} for name, change in row.items()}

        pairs = [
            {
                "reference": self.names[0],
                "other": name,
                "speed_rpm": [first.speed * 60, other.speed * 60],
                "harmonics": [{"order": k} | changes(row) for k, row in enumerate(differences(first, other), 1)],
            }
            for name, first, other in self._pairs()
        ]
        return {"comparisons": pairs}

    def text(self) -> list[str | TextTable]:
        parts: list[str | TextTable] = []
        for name, first, other in self._pairs():
            found = differences(first, other)
            rows = [(str(k), *(_cell(key, change) for key, change in row.items())) for k, row in enumerate(found, 1)]
            differing = [str(k) for k, row in enumerate(found, 1) if any(c and c.significant for c in row.values())]
            verdict = (
                f"* exceeds the uncertainty, at harmonics {', '.join(differing)}."
                if differing
                else "No difference exceeds the uncertainty."
            )
            parts += [
                f"{name} ({source_tables.title(other)}) against {self.names[0]} ({source_tables.title(first)})",
                TextTable(("k", "|Qs|\n%", "Phase of Qs\n°", "|Zs|\n%", "Phase of Zs\n°"), rows),
                verdict + f" {UNKNOWN} is flagged or not comparable." * any(None in row.values() for row in found),
            ]
        return parts

    def figure(self) -> "Figure":
        figure, axes = new_figure(2 * len(self.points), 2, 0.4 + 5.2 * len(self.points), self.simulated)
        for number, sources in enumerate(self.points):
            for index, (name, source) in enumerate(zip(self.names, sources, strict=True)):
                draw_source(
                    axes[4 * number :], source, colour(index), literal(f"{name[-40:]}, {source.speed * 60:.0f} rpm")
                )
            legend(axes[4 * number], loc="lower center")
        return figure

    def _pairs(self) -> list[tuple[str, Source, Source]]:
        return [
            (name, first, other)
            for first, *rest in self.points
            for name, other in zip(self.names[1:], rest, strict=True)
        ]


def _cell(key: str, change: Change | None) -> str:
    if change is None:
        return f"{UNKNOWN}  "
    factor = 1 if key.endswith("deg") else 100
    return (
        f"{'+' * (change.value > 0)}{measured(change.value * factor, change.u95 * factor)} "
        f"{'*' if change.significant else chr(0xA0)}"
    )
