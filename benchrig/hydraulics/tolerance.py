"""Values with a tolerance. They are floats, so no model needs to know about them; identification swaps them."""

from collections.abc import Callable, Mapping
from dataclasses import is_dataclass, replace
from typing import Any, Self, TypeVar

T = TypeVar("T")

U95_PER_SIGMA = 1.959964


class Toleranced(float):
    """A stated value that is within `u95` of the truth 95 % of the time. Values of one name are one unknown."""

    u95: float
    name: str
    unit: str

    def __new__(cls, value: float, u95: float = 0.0, name: str = "", unit: str = "") -> Self:
        self = super().__new__(cls, value)
        self.u95, self.name, self.unit = u95, name, unit
        return self

    @property
    def sigma(self) -> float:
        return self.u95 / U95_PER_SIGMA


def tolerances_in(model: object) -> dict[str, Toleranced]:
    """Every toleranced value in a tree of dataclasses and tuples, by name."""
    found: dict[str, Toleranced] = {}
    _rebuild(model, "", lambda value, _: found.setdefault(value.name, value))
    return found


def with_values(model: T, values: Mapping[str, float]) -> T:
    """A copy of the model with the named toleranced values replaced."""
    return _rebuild(model, "", lambda value, _: values.get(value.name, value))


def with_names(model: T, prefix: str) -> T:
    """A copy of the model in which each toleranced value that has no name is named after its place."""
    return _rebuild(model, prefix, lambda v, place: v if v.name else Toleranced(v, v.u95, place, v.unit))


def _rebuild(node: T, place: str, change: Callable[[Toleranced, str], float]) -> T:
    result: Any = node
    if isinstance(node, Toleranced):
        result = change(node, place)
    elif isinstance(node, tuple):
        result = tuple(_rebuild(item, f"{place}[{number}]", change) for number, item in enumerate(node, 1))
    elif is_dataclass(node) and not isinstance(node, type):
        changed = {
            key: new
            for key, old in vars(node).items()
            if type(old) is not float and (new := _rebuild(old, f"{place}.{key}", change)) is not old
        }
        result = replace(node, **changed) if changed else node
    return result  # type: ignore[no-any-return]
