import numpy as np
import pytest

from benchrig.errors import InputError
from benchrig.hydraulics.chain import Conditions, Load
from benchrig.hydraulics.elements import Cavity, End, Fitting, Sensor, Stabilizer, Throttle
from benchrig.hydraulics.fluid import Fluid
from benchrig.hydraulics.pipe import Pipe
from benchrig.hydraulics.transient import VALVE, Manoeuvre, simulate_transient

AREA = np.pi * 0.01**2
WATER = Conditions(Fluid(1000, 1e-6, 1500), 3e6, AREA)  # 1 m/s
LINE = Load((Pipe(30, 0.02, 1200), Sensor("middle"), Pipe(30, 0.02, 1200), Throttle()))


def run(*manoeuvre, load=LINE, conditions=WATER, **options):
    return simulate_transient(load, conditions, Manoeuvre(*manoeuvre, **options))


def period(result):
    above = result.pressures[VALVE] > 3e6
    return np.diff(result.time[1:][above[1:] > above[:-1]])[1:].mean()


def test_a_sudden_closure_gives_zhukovskys_square_wave():
    result = run("close", 0, 0.9, friction="none")
    rise = 1000 * 1200 * 1.0
    valve, middle = (
        np.interp(np.arange(1, 12) / 20 - 0.04, result.time, result.pressures[at]) for at in (VALVE, "middle")
    )
    assert valve == pytest.approx(3e6 + rise * np.resize([1, 1, -1, -1], 11))
    assert middle == pytest.approx(3e6 + rise * np.resize([0, 1, 0, -1], 11))
    assert period(result) == pytest.approx(4 * 60 / 1200)
    assert (result.lowest, result.highest, result.vapour_time) == pytest.approx((3e6 - rise, 3e6 + rise, None))


def test_a_slow_closure_follows_allievis_chain_equations():
    result = run("close", 0.4, 0.4, friction="none")
    rise, head, velocity, expected = 1.2e6 / 3e6, 1.0, 1.0, []
    for opening in (0.75, 0.5, 0.25, 0):
        root = max(np.roots([1, rise * opening, head - 2 - rise * velocity]))
        head, velocity = root**2, opening * root
        expected.append(3e6 * head)
    assert np.interp([0.1, 0.2, 0.3, 0.4], result.time, result.pressures[VALVE]) == pytest.approx(expected)


@pytest.mark.parametrize("friction", ["steady", "unsteady"])
def test_an_opened_valve_settles_at_darcys_pressure(friction):
    drop = 0.3164 * 2e4**-0.25 * 60 / 0.02 * 1000 / 2
    result = run("open", 0.05, 8, reaches=10, friction=friction)
    assert result.pressures[VALVE][[0, -1]] == pytest.approx([3e6, 3e6 - drop], abs=0.01 * drop)


def test_node_compliance_keeps_rise_and_period_and_rounds_the_fronts():
    plain, soft = (run("close", 0, 1, friction="none", node_compliance=option) for option in (False, True))
    assert period(soft) == pytest.approx(period(plain), rel=2e-3)
    assert np.interp(0.05, soft.time, soft.pressures[VALVE]) == pytest.approx(4.2e6, rel=1e-3)
    assert abs(np.diff(soft.pressures[VALVE][20:])).max() < abs(np.diff(plain.pressures[VALVE][20:])).max() / 5


def test_node_compliance_is_the_plain_method_in_a_rigid_pipe():
    rigid = Load((Pipe(60, 0.02),), End("closed"))
    plain, soft = (run("close", 0.01, 0.3, load=rigid, node_compliance=option) for option in (False, True))
    assert soft.pressures[VALVE] == pytest.approx(plain.pressures[VALVE])


@pytest.mark.parametrize(
    "chain",
    [
        (Pipe(20, 0.01),),
        (Pipe(12.3, 0.014), Cavity(3e-4), Pipe(7.7, 0.008, 1100)),
        (Pipe(10, 0.01), Fitting(0.02, 0.0015), Pipe(10, 0.01)),
    ],
    ids=["uniform", "stepped", "a throat shorter than a reach"],
)
def test_unsteady_friction_is_the_viscous_pipe_of_the_frequency_domain(chain):
    # So small a flow leaves the pressure across the valve as it is, and the flow follows the valve's area.
    oil, closing = Conditions(Fluid(870, 46e-6, 1350), 1e9, 1e-5), 0.01
    result = run("close", closing, 0.2, load=Load(chain), conditions=oil, reaches=250, friction="unsteady")
    # The inverse Laplace transform of the impedance seen from the valve, times the flow that is cut off.
    count, span, shift = 1 << 13, 0.8, 12.0
    s = shift + 2j * np.pi * np.arange(count // 2 + 1) / span
    port = Load(chain[::-1]).respond(s, oil).port[:, :, 0]
    transform = port[:, 0] / port[:, 1] * oil.flow * -np.expm1(-s * closing) / (closing * s**2)
    time = np.arange(count) * span / count
    expected = np.interp(result.time, time, np.fft.irfft(transform) * count / span * np.exp(shift * time))
    rise = result.pressures[VALVE] - result.pressures[VALVE][0]
    assert abs(rise - expected).max() < 0.02 * expected.max()


def test_a_very_viscous_line_on_a_coarse_grid_stays_stable():
    tar = Conditions(Fluid(900, 5e-3, 1400), 2e7, 1e-6)
    result = run("close", 0, 20, load=Load((Pipe(50, 0.005),)), conditions=tar, reaches=3, friction="unsteady")
    assert (result.highest, result.pressures[VALVE][-1]) == pytest.approx((2e7, 2e7), rel=1e-3)


def test_the_fall_to_vapour_pressure_is_timed():
    result = run("close", 0, 0.3, conditions=Conditions(WATER.fluid, 5e5, AREA))
    assert result.vapour_time == pytest.approx(2 * 60 / 1200, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"load": Load((Pipe(9, 0.02), Stabilizer(0.02, 1, 1e5)))}, "takes pipes"),
        ({"load": Load((Cavity(1e-3),))}, "takes pipes"),
        ({"conditions": Conditions(WATER.fluid, 1e3, AREA)}, "what the line loses"),
        ({"conditions": Conditions(WATER.fluid, 1e6, 0)}, "flow must be above zero"),
        ({"reaches": 1}, "reaches"),
        ({"duration": 1e6}, "time steps"),
        ({"duration": -1}, "duration above zero"),
    ],
)
def test_what_cannot_be_simulated_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run("close", 0.01, **{"duration": 1} | changes)
