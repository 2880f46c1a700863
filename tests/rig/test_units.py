import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchrig.errors import InputError
from benchrig.rig.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("100 bar", "Pa", 1e7),
        ("1000 psi", "Pa", 6_894_757.29),
        ("1 kgf/cm^2", "Pa", 98_066.5),
        ("1,5 кгс/см²", "Pa", 147_099.75),
        ("10 МПа", "Pa", 1e7),
        ("10MPa", "Pa", 1e7),
        ("100 cm3", "m^3", 1e-4),
        ("100 cm³", "m^3", 1e-4),
        ("100 cc", "m^3", 1e-4),
        ("60 l/min", "m^3/s", 1e-3),
        ("60 л/мин", "m^3/s", 1e-3),
        ("1 gpm", "m^3/s", 6.309020e-5),
        ("0.5 in", "m", 0.0127),
        ("40 мм", "m", 0.04),
        ("1500 rpm", "Hz", 25),
        ("1 500 об/мин", "Hz", 25),
        ("32 cSt", "m^2/s", 32e-6),
        ("40 °C", "K", 313.15),
        ("104 degF", "K", 313.15),
        ("250 mV/MPa", "V/Pa", 2.5e-7),
    ],
)
def test_what_engineers_type(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("text", ["40 mm ± 5%", "40 mm +/- 5 %", "40 mm ± 2 mm", "40 ± 2 mm", "4 cm +- 2 mm"])
def test_tolerances(text):
    value = parse_quantity(text, "m")
    assert (value, value.u95) == pytest.approx((0.04, 0.002))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (40, "no unit"),
        ("40 bar", "not a length"),
        ("40 furlongs", "unknown unit"),
        ("long", "not a number"),
        ("1,500 mm", "1500 or 1.500"),
        ("40 mm ± 2 bar", "tolerance"),
        ("1e99 mm", "range"),
        (True, "a length is needed"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, "m")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("0123456789.,e±%+-/*^() mMkcinбар²", max_size=16))
def test_any_text_gives_a_finite_value_or_a_message(text):
    with contextlib.suppress(InputError):
        assert abs(parse_quantity(text, "m")) <= 1e30
