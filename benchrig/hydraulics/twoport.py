"""What an element knows of its surroundings, and what it answers."""

from typing import NamedTuple

import numpy as np

from benchrig.arrays import Complexes
from benchrig.hydraulics.fluid import Fluid


class Site(NamedTuple):
    """The state of the line at one element."""

    s: Complexes  # Laplace variable: jω for a steady ripple
    fluid: Fluid
    flow: float  # mean
    pressure: float  # mean, at the element's inlet, above the tank
    drop: float = 0.0  # mean, across the element
    viscous_factors: dict[float, Complexes] | None = None  # by bore; a chain's sites share it


class TwoPort(NamedTuple):
    """`[p, q]in = matrix · [p, q]out / divisor`, with one matrix for each frequency.

    The divisor takes whatever can overflow or has poles: the growth along a lossy line, the resonance of a side
    branch. The matrix stays bounded and analytic, which the search for modes relies on.
    """

    matrix: Complexes  # (frequencies, 2, 2); 4 × 4 with the wall's axial motion
    divisor: Complexes | float = 1.0  # one for each frequency, or exactly 1


def two_port(
    site: Site,
    diagonal: Complexes | float = 1.0,
    series: Complexes | float = 0.0,
    shunt: Complexes | float = 0.0,
    divisor: Complexes | float = 1.0,
) -> TwoPort:
    """The symmetric two-port [[diagonal, series], [shunt, diagonal]] / divisor."""
    matrix = np.empty((len(site.s), 2, 2), complex)
    matrix[:, 0, 0] = matrix[:, 1, 1] = diagonal
    matrix[:, 0, 1], matrix[:, 1, 0] = series, shunt
    return TwoPort(matrix, divisor)
