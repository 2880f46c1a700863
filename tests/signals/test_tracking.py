import numpy as np
import pytest

from benchrig.errors import InputError
from benchrig.signals.harmonics import project
from benchrig.signals.tracking import angle_from_pressure
from tests.signals.shaft import ELEMENTS, ORDERS, TRUTH, Shaft

SHAFT = Shaft()
NOISE = np.random.default_rng(2).normal(0, 1, len(SHAFT.time))
SHAFT_ORDERS = sum(0.1 * np.cos(2 * np.pi * order * SHAFT.turns) for order in (1, 7, 8, 10, 11))


def without_shift(amplitude):
    return amplitude * np.exp(-1j * ORDERS * np.angle(amplitude[0]))


@pytest.mark.parametrize("nominal", [22.0, 24.7, 28.5])
@pytest.mark.parametrize("dtype", [float, np.uint16])
def test_harmonics_without_a_tacho_are_right_but_for_a_shift(nominal, dtype):
    signal = SHAFT.pressure() + SHAFT_ORDERS + 2 * np.sin(2 * np.pi * 50 * SHAFT.time) + 0.02 * NOISE
    signal = (30000 + 5000 * signal).astype(dtype)
    found = project([signal], angle_from_pressure(signal, SHAFT.rate, nominal, ELEMENTS), ELEMENTS, 10)
    assert without_shift(found.amplitude[0]) / 5000 == pytest.approx(without_shift(TRUTH), abs=1e-3)
    assert found.speed == pytest.approx(SHAFT.mid_speed, rel=3e-4)


def test_a_speed_that_drifts_by_two_percent_is_followed():
    turns = 24.7 * (SHAFT.time + 0.006 * SHAFT.time**2)
    angle = angle_from_pressure(np.cos(2 * np.pi * ELEMENTS * turns), SHAFT.rate, 25, ELEMENTS)
    assert np.diff(np.interp(angle.marks, np.arange(len(turns)), turns)) == pytest.approx(1, abs=2e-4)


@pytest.mark.parametrize(
    ("signal", "rate", "nominal", "message"),
    [
        (NOISE, SHAFT.rate, 24.7, "no steady pumping harmonic"),
        (np.full(40000, 0.1), SHAFT.rate, 24.7, "no steady pumping harmonic"),
        (SHAFT.pressure() + SHAFT_ORDERS, SHAFT.rate, 31.0, "no steady pumping harmonic"),
        (SHAFT.pressure() + 0.01 * NOISE, SHAFT.rate, 21.2, "no steady pumping harmonic"),
        (SHAFT.pressure()[:6000], SHAFT.rate, 24.7, "too short"),
        (np.empty(0), SHAFT.rate, 24.7, "too short"),
        (SHAFT.pressure()[::64], 400, 24.7, "too low"),
        (np.where(SHAFT.during(9, 9.1), np.inf, NOISE), SHAFT.rate, 24.7, "out of range"),
        (NOISE, SHAFT.rate, 0, "above zero"),
        (NOISE, 0, 24.7, "above zero"),
    ],
)
def test_no_angle_is_invented(signal, rate, nominal, message):
    with pytest.raises(InputError, match=message):
        angle_from_pressure(signal, rate, nominal, ELEMENTS)
