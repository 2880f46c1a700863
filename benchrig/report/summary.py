"""A result that needs no type of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from benchrig.report.result import TextTable


@dataclass(frozen=True)
class Summary:
    facts: dict[str, Any]
    parts: Sequence[str | TextTable]
    warnings: Sequence[str] = ()
    simulated: bool = False

    def to_json(self) -> dict[str, Any]:
        return self.facts

    def text(self) -> Sequence[str | TextTable]:
        return self.parts
