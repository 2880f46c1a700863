import pytest

from benchrig.errors import InputError
from benchrig.hydraulics.fluid import PRESETS, Fluid


@pytest.mark.parametrize(
    ("celsius", "density", "viscosity", "sound_speed", "vapour_pressure"),
    [(5, 999.97, 1.518e-6, 1426.2, 872.6), (20, 998.21, 1.003e-6, 1482.3, 2339), (80, 971.79, 0.364e-6, 1554.4, 47414)],
)
def test_water_against_the_steam_tables(celsius, density, viscosity, sound_speed, vapour_pressure):
    water = Fluid.preset("Water", 273.15 + celsius)
    assert (water.density, water.sound_speed) == pytest.approx((density, sound_speed), rel=2e-4)
    assert water.viscosity == pytest.approx(viscosity, rel=0.015)
    assert water.vapour_pressure == pytest.approx(vapour_pressure, rel=2e-3)


@pytest.mark.parametrize(("grade", "at_zero"), [(22, 190), (32, 340), (46, 580), (68, 1040)])
def test_a_mineral_oil_has_its_grade_at_40_degrees_and_a_typical_cold_viscosity(grade, at_zero):
    warm, cold = (Fluid.preset(f"iso-vg-{grade}", kelvin) for kelvin in (313.15, 273.15))
    assert warm.viscosity == pytest.approx(grade * 1e-6)
    assert cold.viscosity == pytest.approx(at_zero * 1e-6, rel=0.1)
    assert 1.5e9 < warm.bulk_modulus < 1.9e9


def test_jet_fuel_meets_its_specification():
    assert 775 < Fluid.preset("jet-a1", 288.15).density < 840
    assert Fluid.preset("jet-a1", 253.15).viscosity < 8e-6


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_thins_with_heat_and_states_its_doubt(name):
    cold, hot = (Fluid.preset(name, 273.15 + celsius) for celsius in PRESETS[name][1:])
    assert hot.viscosity < cold.viscosity
    assert hot.density < cold.density
    assert 0.03 < hot.sound_speed.u95 / hot.sound_speed < 0.15


@pytest.mark.parametrize(("name", "kelvin", "message"), [("iso-vg46", 300, "iso-vg-46"), ("water", 40, "holds from")])
def test_unknown_presets_and_temperatures_are_refused(name, kelvin, message):
    with pytest.raises(InputError, match=message):
        Fluid.preset(name, kelvin)
