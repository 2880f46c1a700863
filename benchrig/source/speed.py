"""How far a source can be trusted when it is carried to another speed."""

import numpy as np

from benchrig.arrays import Complexes, Reals

SAME_POINT = 0.035  # the widest span of speed in one operating point; an induction motor slips by a percent or two
LEAST_DOUBT = 0.15  # RMS error over the relative change of speed, where a model of the pump's body fits


def doubt_without_a_body(orders: Reals, impedance: Complexes) -> Reals:
    """The pump then counts as a plain volume, and each harmonic's neighbours show how fast it departs from one."""
    level = impedance * orders + 1e-100
    slopes = np.pad(abs(np.log(level[1:] / level[:-1])) / np.diff(np.log(orders)), 1)
    return np.asarray(np.maximum(LEAST_DOUBT, np.maximum(slopes[1:], slopes[:-1]) / 2))
