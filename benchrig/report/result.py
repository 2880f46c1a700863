"""What every result offers the terminal, the report and the window."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from benchrig.errors import doubts_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LITRES_A_MINUTE, BAR, GIGA = 60e3, 1e-5, 1e-9  # factors from SI
IMPEDANCE_UNIT = "GPa·s/m³"
SIMULATED = "SIMULATED DATA: this does not come from a real pump."
UNKNOWN = "–"


@dataclass(frozen=True)
class TextTable:
    """Cells are plain text. A line feed in a header parts the name from the unit."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    left_aligned: Sequence[int] = ()


class Result(Protocol):
    @property
    def warnings(self) -> Sequence[str]: ...

    @property
    def simulated(self) -> bool: ...

    def to_json(self) -> dict[str, Any]:
        """SI values. `plain` makes them fit for JSON."""

    def text(self) -> Sequence[str | TextTable]: ...


class Plottable(Result, Protocol):
    def figure(self) -> "Figure": ...


def document(result: Result) -> dict[str, Any]:
    """A result's JSON, with what every one has."""
    doubts = doubts_in(result.warnings)
    whole = result.to_json() | {"simulated": result.simulated, "warnings": result.warnings, "doubts": doubts}
    return {key: plain(value) for key, value in whole.items()}


def plain(value: object) -> Any:
    """Complex numbers become [re, im], and what is not finite becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag] if math.isfinite(abs(value)) else None
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def number(value: float | None, digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if value == 0 or not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits}g}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def measured(value: float, u95: float) -> str:
    """A value with as many digits as its uncertainty supports."""
    if not (math.isfinite(value) and math.isfinite(u95)) or u95 <= 0:
        return number(value)
    if not 1e-7 <= u95 < 1e6:
        digits = min(6, max(1, math.floor(math.log10(abs(value) / u95)) + 2)) if value else 1
        return f"{value:.{digits}e} ± {u95:.1e}"
    decimals = max(0, 1 - math.floor(math.log10(u95)))
    return f"{value:.{decimals}f} ± {u95:.{decimals}f}"


def degrees(value: complex) -> str:
    return f"{np.degrees(np.angle(value)):.1f}" if math.isfinite(abs(value)) else UNKNOWN


def percent(share: float | None, digits: int = 2) -> str:
    return UNKNOWN if share is None or not math.isfinite(share) else f"{number(100 * share, digits)} %"
