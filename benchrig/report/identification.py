"""The result of a pump test."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from benchrig import __version__
from benchrig.errors import prefixed
from benchrig.report import source_tables
from benchrig.report.result import TextTable
from benchrig.report.source_file import FORMAT, source_to_json
from benchrig.rig.model import Rig
from benchrig.source.identification import RunFit, Solution
from benchrig.source.runs import Run

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Measurement:
    """A run, and where it came from."""

    path: Path
    checksum: str  # SHA-256
    load: str
    point_name: str | None
    run: Run
    clipped: bool
    miscounted: bool  # the ripple is that of another number of elements
    simulated: bool
    warnings: tuple[str, ...]
    rig_warnings: tuple[str, ...] = ()  # the same for every run of that day


@dataclass(frozen=True)
class Point:
    solution: Solution
    runs: tuple[tuple[Measurement, RunFit | None], ...]  # None for a run that was left out before the fit
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        solution = self.solution
        runs = [
            {
                "file": measurement.path.as_posix(),
                "load": measurement.load,
                "used": bool(fit and fit.used),
                "speed_rpm": measurement.run.speed * 60,
                "prediction_error": fit.prediction_error if fit else None,
                "simulated": measurement.simulated,
                "sha256": measurement.checksum,
            }
            for measurement, fit in self.runs
        ]
        parameters = {
            name: vars(p) | {"outside_tolerance": p.outside_tolerance} for name, p in solution.parameters.items()
        }
        return source_to_json(solution.source, solution.bore) | {
            "runs": runs,
            "parameters": parameters,
            "misfit": solution.misfit,
            "checked": solution.checked,
            "variance_shares": {name: {"flow": q, "impedance": z} for name, (q, z) in solution.budget.items()},
            "warnings": self.warnings,
        }

    def runs_table(self) -> TextTable:
        return source_tables.runs([(m.path.name, m.load, m.run.speed, fit) for m, fit in self.runs])


@dataclass(frozen=True)
class Identification:
    rig: Rig
    points: tuple[Point, ...]
    general_warnings: tuple[str, ...]

    @property
    def simulated(self) -> bool:
        return any(measurement.simulated for point in self.points for measurement, _ in point.runs)

    @property
    def warnings(self) -> list[str]:
        def at(point: Point) -> str:
            return f"At {source_tables.title(point.solution.source)}: " * (len(self.points) > 1)

        return [*self.general_warnings, *(prefixed(at(point), w) for point in self.points for w in point.warnings)]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": __version__,
            "pump": self.rig.pump.name,
            "points": [point.to_json() for point in self.points],
        }

    def text(self) -> list[str | TextTable]:
        parts: list[str | TextTable] = []
        for point in self.points:
            solution, source = point.solution, point.solution.source
            facts = source_tables.headline(source) + source_tables.quality(solution)
            parts += [f"Source at {source_tables.title(source)}. Amplitudes are peak values, and ± holds 95 %."]
            parts += [source_tables.harmonics(source), "\n".join(f"{name}: {value}" for name, value in facts)]
            parts += [point.runs_table(), *[source_tables.parameters(solution)] * bool(solution.parameters)]
            parts += ["\n".join(lines)] if (lines := source_tables.explained_flags(source)) else []
        return parts

    def table(self) -> "pandas.DataFrame":
        """One row for each operating point and harmonic, in SI units."""
        import pandas

        frames = []
        for number, point in enumerate(self.points, 1):
            source = point.solution.source
            columns: dict[str, Any] = {
                "point": number,
                "speed_rpm": source.speed * 60,
                "mean_pressure_pa": source.mean_pressure,
                "order": source.orders,
                "frequency_hz": source.frequency,
            }
            for name, unit, (value, u95) in (
                ("flow", "m3_s", (source.flow, source.flow_u95)),
                ("impedance", "pa_s_m3", (source.impedance, source.impedance_u95)),
                ("blocked_pressure", "pa", source.blocked_pressure()),
                ("anechoic_pressure", "pa", source.anechoic_pressure(point.solution.bore)),
            ):
                columns |= {
                    f"{name}_{unit}": abs(value),
                    f"{name}_deg": np.degrees(np.angle(value)),
                    f"{name}_u95": u95,
                }
            columns |= {"flags": [" ".join(flags) for flags in source.flags], "simulated": self.simulated}
            frames.append(pandas.DataFrame(columns))
        return pandas.concat(frames, ignore_index=True)
