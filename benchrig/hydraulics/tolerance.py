"""Values with a tolerance. They are floats, so no model needs to know about them; identification swaps them."""

from collections.abc import Callable, Mapping
from operator import is_
from typing import Any, Self, TypeVar

T = TypeVar("T")

U95_PER_SIGMA = 1.959964
_PLAIN = frozenset({float, int, str, type(None)})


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
    _rebuild(model, None, lambda value, _: found.setdefault(value.name, value))
    return found


def with_values(model: T, values: Mapping[str, float]) -> T:
    """A copy of the model with the named toleranced values replaced."""
    return _rebuild(model, None, lambda value, _: values.get(value.name, value))


def with_names(model: T, prefix: str) -> T:
    """A copy of the model in which each toleranced value that has no name is named after its place."""
    return _rebuild(model, prefix, lambda v, place: v if v.name else Toleranced(v, v.u95, place or "", v.unit))


def _rebuild(node: T, place: str | None, change: Callable[[Toleranced, str | None], float]) -> T:
    """Parts without a change are shared, and places are spelt out only if `place` is given: a fit calls this often."""
    result: Any = node
    if isinstance(node, Toleranced):
        result = change(node, place)
    elif isinstance(node, tuple):
        items = [
            _rebuild(item, None if place is None else f"{place}[{number}]", change)
            for number, item in enumerate(node, 1)
        ]
        result = node if all(map(is_, items, node)) else tuple(items)
    elif names := getattr(type(node), "__dataclass_fields__", None):
        changed = {}
        for name in names:
            old = getattr(node, name)
            if type(old) not in _PLAIN:
                new = _rebuild(old, None if place is None else f"{place}.{name}", change)
                if new is not old:
                    changed[name] = new
        if changed:
            result = type(node)(**{name: getattr(node, name) for name in names} | changed)
    return result  # type: ignore[no-any-return]
