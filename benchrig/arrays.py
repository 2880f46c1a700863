"""Names for the array types that pass between layers."""

from typing import Any, Protocol

from numpy.typing import NDArray

# NumPy's stubs lose the element type in mixed real and complex arithmetic, so these names only inform the reader.
Reals = NDArray[Any]
Complexes = NDArray[Any]


class Samples(Protocol):
    """A signal that is read in slices: a NumPy array, or a channel that stays on disk until it is asked for."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Reals: ...
