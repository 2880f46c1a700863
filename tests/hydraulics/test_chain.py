import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import jv

from benchrig.errors import InputError
from benchrig.hydraulics.chain import Branch, Conditions, Load
from benchrig.hydraulics.elements import Cavity, End, Fitting, Sensor, Stabilizer, Throttle
from benchrig.hydraulics.fluid import Fluid
from benchrig.hydraulics.pipe import Pipe, Wall, viscous_inertia
from tests.hydraulics.strategies import chains, conditions, quick

OIL, IDEAL = Fluid(870, 32e-6, 1350), Conditions(Fluid(870, 0, 1350))
AREA = np.pi * 0.005**2
WAVE_IMPEDANCE = 870 * 1350 / AREA
FREQUENCY = np.geomspace(3, 4000, 37)
S = 2j * np.pi * FREQUENCY


def test_a_lossless_pipe_with_each_end():
    tangent = 1j * np.tan(2 * np.pi * FREQUENCY * 1.3 / 1350)
    ratio = (3e10 - 1e10j) / WAVE_IMPEDANCE
    for end, expected in [
        (End("tank"), tangent),
        (End("closed"), 1 / tangent),
        (End("anechoic"), np.ones(len(S))),
        (End("impedance", 3e10, -1e10), (ratio + tangent) / (1 + ratio * tangent)),
    ]:
        assert Load((Pipe(1.3, 0.01),), end).impedance(FREQUENCY, IDEAL) == pytest.approx(WAVE_IMPEDANCE * expected)


def test_slow_flow_has_poiseuilles_resistance_and_four_thirds_of_the_inertia():
    (impedance,) = Load((Pipe(2, 0.01),)).impedance(1e-3, Conditions(OIL))
    assert impedance.real == pytest.approx(128 * 870 * 32e-6 * 2 / (np.pi * 0.01**4), rel=1e-5)
    assert impedance.imag / (2e-3 * np.pi) == pytest.approx(4 / 3 * 870 * 2 / AREA, rel=1e-4)


@pytest.mark.parametrize("count", [10, 400])
def test_viscous_inertia_is_womersleys(count):
    number = np.geomspace(0.1, 600, count)
    x = number * 1j**1.5
    assert 1 / viscous_inertia(1j * number**2, 1, 1) == pytest.approx(1 - 2 * jv(1, x) / (x * jv(0, x)), rel=1e-9)


def test_turbulent_flow_has_the_slope_of_blasius_law():
    def drop(flow):
        velocity = flow / AREA
        return 0.3164 * (velocity * 0.01 / 1e-6) ** -0.25 * 2 / 0.01 * 1000 * velocity**2 / 2

    water, pipe = Fluid(1000, 1e-6, 1480), Pipe(2, 0.01)
    assert pipe.mean_drop(water, 3e-4) == pytest.approx(drop(3e-4))
    (impedance,) = Load((pipe,)).impedance(1e-3, Conditions(water, flow=3e-4))
    assert impedance.real == pytest.approx((drop(3.001e-4) - drop(2.999e-4)) / 2e-7, rel=1e-5)


def test_kortewegs_speed_in_a_steel_water_main():
    water = Fluid(1000, 0, np.sqrt(2.1e6))
    assert Pipe(20, 0.797, wall=Wall(0.008, 210e9, poisson=0)).speed(water) == pytest.approx(1025.7, abs=0.05)
    assert Pipe(20, 0.797, wall=Wall(0.008, 210e9, poisson=0.3)).speed(water) == pytest.approx(1049.5, abs=0.05)


@pytest.mark.parametrize("viscosity", [32e-6, 0.1])
def test_an_endless_line_does_not_overflow(viscosity):
    state = Conditions(Fluid(870, viscosity, 1350))
    endless = Load((Pipe(1e6, 0.004), Sensor("far")) * 30, End("closed"))
    matched = Load((Pipe(1, 0.004),), End("anechoic"))
    assert endless.impedance(FREQUENCY, state) == pytest.approx(matched.impedance(FREQUENCY, state))
    assert abs(endless.respond(S, state).pressure_at("far")).max() < 1e-300


@pytest.mark.parametrize(("exponent", "expected"), [(2, 6e10), (1, 3e10)])
def test_a_throttle_has_n_times_drop_over_flow(exponent, expected):
    assert Load((Throttle(exponent),)).impedance(100, Conditions(OIL, 1e7, 20 / 6e4)) == pytest.approx([expected])


def test_the_throttle_takes_what_the_others_leave():
    state = Conditions(IDEAL.fluid, 1e7, 1e-3)
    chain = (Fitting(0, 0.01, 20), Throttle(pressure_drop=3e6), Throttle(exponent=1))
    local = 20 * 870 / 2 * (1e-3 / AREA) ** 2
    assert Load(chain).impedance(100, state) == pytest.approx([(2 * local + 2 * 3e6 + 7e6 - local) / 1e-3])


def test_a_cavity_with_gas_is_a_spring():
    gas_at_pressure = 1e-4 / 10  # ten atmospheres absolute
    compliance = 1e-3 / (870 * 1350**2) + 2e-12 + gas_at_pressure / (1.4 * 1013250)
    load = Load((Cavity(1e-3, 2e-12, 1e-4),), End("closed"))
    assert load.impedance(FREQUENCY, Conditions(OIL, 9 * 101325)) == pytest.approx(1 / (S * compliance))


def test_a_stabilizer_is_a_mass_on_a_spring():
    load = Load((Stabilizer(0.01, 0.05, 2e5, 30),), End("closed"))
    assert load.impedance(FREQUENCY, IDEAL) == pytest.approx((2e5 / S + 0.05 * S + 30) / AREA**2)


def test_a_quarter_wave_damper_has_the_textbook_transmission():
    damper = Branch((Pipe(0.9, 0.01), Sensor("tip")), End("closed"))
    response = Load((damper, Sensor("after"), Pipe(1, 0.01)), End("anechoic")).respond(S, IDEAL)
    incident = (response.port[:, 0, 0] + WAVE_IMPEDANCE * response.port[:, 1, 0]) / 2
    phase, after = 2 * np.pi * FREQUENCY * 0.9 / 1350, response.pressure_at("after")[:, 0]
    assert after / incident == pytest.approx(1 / (1 + 0.5j * np.tan(phase)))
    assert response.pressure_at("tip")[:, 0] == pytest.approx(after / np.cos(phase))


@quick
@given(chains, conditions, st.sampled_from(["tank", "closed", "anechoic"]))
def test_no_chain_makes_energy(chain, state, end):
    impedance = Load(chain, End(end)).impedance(FREQUENCY, state)
    assert (impedance.real > -1e-7 * abs(impedance)).all()


@quick
@given(chains, conditions)
def test_every_chain_is_reciprocal(chain, state):
    def transfer_impedance(elements):
        response = Load((*elements, Sensor("end")), End("closed")).respond(S, state)
        return response.pressure_at("end")[:, 0] / response.port[:, 1, 0]

    symmetric = [Fitting(part.length, part.diameter) if isinstance(part, Fitting) else part for part in chain]
    assert transfer_impedance(symmetric) == pytest.approx(transfer_impedance(symmetric[::-1]), rel=1e-6)


@quick
@given(chains, conditions)
def test_splitting_pipes_changes_nothing(chain, state):
    load = Load(chain)
    assert load.subdivided(0.3).impedance(FREQUENCY, state) == pytest.approx(load.impedance(FREQUENCY, state))


def test_an_unknown_end_spans_both_waves():
    response = Load((Pipe(0.4, 0.01), Sensor("p")), End("unknown")).respond(S, IDEAL)
    phase = (2 * np.pi * FREQUENCY * 0.4 / 1350)[:, None]
    carried = response.port[:, 0] * np.cos(phase) - 1j * WAVE_IMPEDANCE * response.port[:, 1] * np.sin(phase)
    assert response.pressure_at("p") == pytest.approx(carried, abs=1e-12)
    assert abs(np.linalg.det(response.port)) * WAVE_IMPEDANCE == pytest.approx(1.5, rel=0.1)


@pytest.mark.parametrize(
    ("load", "frequency", "flow", "message"),
    [
        (Load((Throttle(),)), 100, 0, "mean pressure and flow"),
        (Load((Pipe(50, 0.002), Throttle())), 100, 3e-4, "leaves the throttle nothing"),
        (Load((Throttle(), Throttle())), 100, 3e-4, "only one throttle"),
        (Load((Pipe(1, 0.01),), End("unknown")), 100, 0, "measured but not computed"),
        (Load((Branch((Pipe(1, 0.01),), End("unknown")),)), 100, 0, "branch cannot end"),
        (Load((Cavity(1e-3),), End("anechoic")), 100, 0, "needs a pipe"),
        (Load((Sensor("p"),), End("closed")), 100, 0, "takes no flow"),
        (Load((Pipe(1, 0.01),)), 0, 0, "above zero"),
        (Load((Pipe(1, 0.01),)), np.nan, 0, "above zero"),
    ],
)
def test_impossible_loads_are_refused(load, frequency, flow, message):
    with pytest.raises(InputError, match=message):
        load.impedance(frequency, Conditions(OIL, 1e7, flow))
