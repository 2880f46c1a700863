import numpy as np
import pytest

from benchrig.errors import InputError
from benchrig.hydraulics.axial import Axial
from benchrig.hydraulics.chain import Branch, Conditions, Load
from benchrig.hydraulics.elements import Bellows, Cavity, End, Fitting, Sensor, Throttle
from benchrig.hydraulics.fluid import Fluid
from benchrig.hydraulics.modes import find_modes
from benchrig.hydraulics.pipe import Pipe, Wall

WATER = Conditions(Fluid(1000, 0, np.sqrt(2.1e6)))
FREQUENCY = np.geomspace(3, 4000, 61)


def frequencies(load, top):
    return [mode.frequency for mode in find_modes(load, WATER, "open", top)]


def feed_line(poisson, bellows):
    """The published rocket feed line. Its two wave speeds are those of water in aluminium."""
    wall = Wall(0.004, 70e9, poisson, 70e9 / 5052**2)
    pipe = Pipe(10, 0.4, 727.3, wall)
    springs = (Bellows(bellows * 70e9 * np.pi * 0.404 * 0.004 / 10, 0, 0.4, 0.44),) if bellows else ()
    return Load((*springs, pipe), End("impedance", 11.9 * pipe.wave_impedance(WATER.fluid)), Axial())


@pytest.mark.parametrize(("bellows", "wall"), [(None, 252.6), (0.5, 147.7), (0.2, 135.8), (0.1, 131.2), (1e-9, 126.3)])
def test_the_feed_line_uncoupled(bellows, wall):
    liquid = 727.3 / 40 * np.arange(1, 14, 2)
    assert liquid[:3] == pytest.approx([18.2, 54.5, 90.9], abs=0.05)
    assert frequencies(feed_line(0, bellows), 260) == pytest.approx(sorted([*liquid, wall]), abs=0.05)


def test_the_feed_line_coupled():
    found = np.array(frequencies(feed_line(0.3, 0.5), 155))[[0, 1, 2, 4]]
    assert found == pytest.approx([18.1, 50.9, 86.9, 152.7], rel=0.04)
    assert found == pytest.approx([17.8, 52.8, 87.9, 151.5], abs=0.15)  # for a modulus that is not stated


@pytest.mark.parametrize(
    ("outlet", "expected"),
    [
        ("free", (12.4, 31.8, 55.7, 73.2, 96.9, 116.2, 141.0, 160.5)),
        ("fixed", (13.1, 38.5, 64.0, 89.6, 115.1, 131.8, 141.3, 166.6)),
    ],
)
def test_a_steel_water_main(outlet, expected):
    load = Load((Pipe(20, 0.797, wall=Wall(0.008, 210e9, 0.3, 7900)),), End("closed"), Axial("fixed", outlet))
    assert frequencies(load, 170) == pytest.approx(expected, abs=0.05)


def test_without_coupling_it_is_the_plain_model():
    pipe = Pipe(1.1, 0.01, wall=Wall(0.001, 210e9, poisson=0))
    damper = Branch((Pipe(0.1, 0.005), Cavity(1e-4), Sensor("in")), End("closed"))
    chain = (Fitting(0.02, 0.008, 1), pipe, damper, Cavity(1e-5), pipe, Sensor("on"), Throttle())
    state = Conditions(Fluid(870, 46e-6, 1350), 1e7, 3e-4)

    def per_flow(axial):
        response = Load(chain, axial=axial).respond(2j * np.pi * FREQUENCY, state)
        return np.array([response.port[:, 0], *map(response.pressure_at, ("in", "on"))]) / response.port[:, 1]

    assert per_flow(Axial()) == pytest.approx(per_flow(None))


@pytest.mark.parametrize("inlet", ["fixed", "free"])
@pytest.mark.parametrize("outlet", ["fixed", "free"])
def test_thick_walls_steps_and_bellows_lose_no_energy_and_make_none(inlet, outlet):
    wall = Wall(0.002, 70e9, 0.33, 2700)
    chain = (Pipe(1, 0.01, wall=wall), Bellows(2e5, 0.05, 0.014, 0.02), Pipe(0.7, 0.016, wall=wall))
    load = Load(chain, End("impedance", 1e10), Axial(inlet, outlet))
    states = load.respond(2j * np.pi * FREQUENCY, WATER).states
    entering, leaving = ((states[place][:, 0] * states[place][:, 1].conj()).real for place in ((0,), (3,)))
    assert entering / leaving == pytest.approx(1)
    assert load.subdivided(0.2).impedance(FREQUENCY, WATER) == pytest.approx(load.impedance(FREQUENCY, WATER))


def test_a_capped_bellows_grows_under_pressure_and_swallows_what_it_grows():
    load = Load((Bellows(2e5, 0, 0.02, 0.03),), End("closed"), Axial("fixed", "free"))
    states, area = load.respond(np.array([10j]), WATER).states, np.pi / 4 * 0.025**2
    pressure, flow = states[(0,)][0, :2, 0]
    stretch = states[(1,)][0, 3, 0] / 10j
    assert (stretch / pressure, flow / 10j / stretch) == pytest.approx((area / 2e5, area))


def test_wall_damping_damps_the_wall_alone():
    load = Load((Pipe(10, 0.1, 1000, Wall(0.004, 200e9, 0, 8000, damping=1e-5)),), End("closed"), Axial())
    damped = [mode for mode in find_modes(load, WATER, "open", 260) if mode.damping_ratio > 1e-8]
    assert [(mode.frequency, mode.damping_ratio) for mode in damped] == [pytest.approx((250, 250e-5 * np.pi), rel=1e-4)]


@pytest.mark.parametrize(
    ("pipe", "message"), [(Pipe(1, 0.01), "needs a wall"), (Pipe(5e3, 0.004, wall=Wall(0.001, 210e9)), "too long")]
)
def test_what_cannot_be_coupled_is_refused(pipe, message):
    with pytest.raises(InputError, match=message):
        Load((pipe,), axial=Axial()).impedance(1000, Conditions(Fluid(870, 46e-6, 1350)))
