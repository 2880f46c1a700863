import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq

from benchrig.errors import InputError
from benchrig.hydraulics.chain import Branch, Conditions, Load
from benchrig.hydraulics.elements import Cavity, End, Sensor, Stabilizer, Throttle
from benchrig.hydraulics.fluid import Fluid
from benchrig.hydraulics.modes import find_modes, mode_shape
from benchrig.hydraulics.pipe import Pipe
from tests.hydraulics.strategies import cavities, pipes, quick

WATER = Conditions(Fluid(1000, 0, 1500))
AREA = np.pi * 0.005**2


def frequencies(load, inlet, top):
    return [mode.frequency for mode in find_modes(load, WATER, inlet, top)]


@pytest.mark.parametrize(
    ("stiffness", "end", "expected"),
    [
        (3.14e7, "tank", (30.798, 94.248, 101.967, 183.274)),
        (3.14e7, "closed", (18.480, 57.131, 98.488, 141.609)),
        (3.14e8, "tank", (44.596, 94.248, 133.365, 188.496)),
        (3.14e8, "closed", (22.916, 68.719, 114.433, 159.991)),
    ],
)
def test_sinichenko_and_rekachs_stabilizer(stiffness, end, expected):
    load = Load((Pipe(50, 1), Stabilizer(1, 1500, stiffness), Pipe(50, 1)), End(end))
    modes = find_modes(load, WATER, "open", 35)[:4]
    assert [mode.s.imag for mode in modes] == pytest.approx(expected, abs=5e-4)
    assert [mode.damping_ratio for mode in modes] == [0] * 4


@pytest.mark.parametrize(("inlet", "first"), [("open", 125), ("closed", 250)])
def test_an_organ_pipe_up_to_and_including_the_limit(inlet, first):
    assert frequencies(Load((Pipe(3, 0.01),), End("closed")), inlet, 10000) == pytest.approx(range(first, 10001, 250))


def test_a_helmholtz_resonator():
    found = frequencies(Load((Pipe(0.02, 0.01), Cavity(5e-3)), End("closed")), "open", 2000)
    assert found == pytest.approx([1500 / (2 * np.pi) * np.sqrt(AREA / (0.02 * 5e-3))], rel=1e-4)


@pytest.mark.parametrize("ratio", [3, 1.05, 1.000001])
def test_a_resistive_end_damps_as_its_reflection_says(ratio):
    load = Load((Pipe(3, 0.01),), End("impedance", ratio * 1000 * 1500 / AREA))
    decay = 1500 / (2 * 3) * np.log((ratio + 1) / (ratio - 1))
    expected = [complex(-decay, 2 * np.pi * hertz) for hertz in range(250, 2100, 250) if 6 * np.pi * hertz > decay]
    assert [mode.s for mode in find_modes(load, WATER, "closed", 2100)] == pytest.approx(expected)


@pytest.mark.parametrize("viscosity", [0, 46e-6])
def test_a_matched_line_has_no_modes(viscosity):
    load = Load((Pipe(10, 0.01), Pipe(20, 0.01)), End("anechoic"))
    assert find_modes(load, Conditions(Fluid(870, viscosity, 1350)), "closed", 1000) == []


def test_a_damped_mode_is_found_beside_a_long_line():
    # At an open inlet the stabilizer swings on its own, and dies out long before an echo returns.
    load = Load((Stabilizer(0.01, 0.1, 1e5, 60), Pipe(150, 0.01)), End("closed"))
    damped = [mode for mode in find_modes(load, WATER, "open", 170) if mode.damping_ratio > 0]
    assert [(abs(mode.s), mode.damping_ratio) for mode in damped] == [pytest.approx((1000, 0.3))]


def test_equal_dampers_swing_against_each_other():
    damper = Branch((Pipe(1, 0.01),), End("closed"))
    found = frequencies(Load((Pipe(0.7, 0.01), damper, damper, damper), End("closed")), "open", 500)
    together = brentq(lambda k: 3 * np.tan(k) * np.tan(0.7 * k) - 1, 0.1, 1.5) * 1500 / (2 * np.pi)
    assert found == pytest.approx([together, 375, 375], rel=1e-6)


def finite_element_frequencies(chain):
    """A row of small masses and springs, closed at both ends."""
    compliance, inertia = [0.0], []
    for element in chain:
        if isinstance(element, Cavity):
            compliance[-1] += element.volume / 2.25e9
            continue
        count = int(element.length / 0.01) + 2
        half = element.area * element.length / count / 2.25e9 / 2
        for _ in range(count):
            compliance[-1] += half
            compliance.append(half)
            inertia.append(1000 * element.length / count / element.area)
    compliance, inertia = np.array(compliance), np.array(inertia)
    diagonal = (1 / compliance[:-1] + 1 / compliance[1:]) / inertia
    beside = -1 / compliance[1:-1] / np.sqrt(inertia[:-1] * inertia[1:])
    squares = eigh_tridiagonal(diagonal, beside, eigvals_only=True, select="v", select_range=(0, 1e8))
    return np.sqrt(squares) / (2 * np.pi)


@settings(quick, max_examples=25)
@given(pipes, st.lists(st.one_of(pipes, cavities), max_size=5))
def test_no_mode_is_missed_or_invented(first, rest):
    expected = finite_element_frequencies((first, *rest))
    found = frequencies(Load((first, *rest), End("closed")), "closed", 1234)
    assert found == pytest.approx(expected[expected < 1234], rel=3e-4)


def test_viscous_damping_is_that_of_the_boundary_layer():
    (mode,) = find_modes(Load((Pipe(1, 0.02),), End("closed")), Conditions(Fluid(1000, 1e-6, 1500)), "open", 500)
    assert mode.damping_ratio == pytest.approx(np.sqrt(1e-6 / (2 * mode.s.imag)) / 0.01, rel=0.01)


def test_the_shape_of_a_quarter_wave():
    load = Load((Pipe(3, 0.01),), End("closed"))
    position, pressure, flow = mode_shape(load, WATER, find_modes(load, WATER, "open", 200)[0])
    assert pressure == pytest.approx(np.sin(np.pi * position / 6), abs=1e-8)
    assert flow == pytest.approx(np.cos(np.pi * position / 6), abs=1e-8)


def test_a_chain_without_inertia_has_no_modes():
    assert frequencies(Load((Cavity(1e-3), Throttle(resistance=1e9))), "closed", 1000) == []


@pytest.mark.parametrize(
    ("chain", "top", "message"),
    [((Pipe(1e4, 0.01),), 1e4, "the limit is"), ((Sensor("p"),), 100, "nothing"), ((Pipe(1, 0.01),), 0, "above zero")],
)
def test_hopeless_searches_are_refused(chain, top, message):
    with pytest.raises(InputError, match=message):
        frequencies(Load(chain), "open", top)
