"""Names for the array types that pass between layers."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


class Samples(Protocol):
    """A signal that is read in slices: a NumPy array, or a channel that stays on disk until it is asked for."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Reals: ...
