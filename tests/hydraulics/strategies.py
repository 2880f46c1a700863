"""Random chains for the property tests."""

import math

from hypothesis import settings
from hypothesis import strategies as st

from benchrig.hydraulics.chain import Branch, Conditions
from benchrig.hydraulics.elements import Cavity, End, Fitting, Orifice, Stabilizer, Throttle
from benchrig.hydraulics.fluid import Fluid
from benchrig.hydraulics.pipe import Pipe

quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)


def sizes(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


bores = sizes(0.004, 0.04)
pipes = st.builds(Pipe, sizes(0.02, 5), bores)
cavities = st.builds(Cavity, sizes(1e-6, 3e-3))
elements = st.one_of(
    pipes,
    cavities,
    st.builds(Fitting, sizes(0.005, 0.1), bores, st.floats(0, 3)),
    st.builds(Throttle, resistance=sizes(1e8, 1e11)),
    st.builds(Orifice, bores, st.floats(0.5, 3)),
    st.builds(Stabilizer, bores, sizes(0.01, 1), sizes(1e4, 1e7), st.floats(0, 100)),
    st.builds(Branch, st.tuples(pipes, cavities), st.just(End("closed"))),
)
chains = st.builds(lambda first, rest: (first, *rest), pipes, st.lists(elements, max_size=5))
conditions = st.builds(
    Conditions,
    st.builds(Fluid, st.just(870.0), st.sampled_from([0, 1e-6, 46e-6, 5e-4]), st.just(1350.0)),
    st.just(1e7),
    st.sampled_from([0, 3e-4]),
)
