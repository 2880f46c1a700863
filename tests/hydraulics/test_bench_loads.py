import numpy as np
import pytest

from benchrig.hydraulics import bench_loads
from benchrig.hydraulics.bench_loads import band_of_agreement, formula_for, lumped_impedance
from benchrig.hydraulics.chain import Conditions, Load
from benchrig.hydraulics.elements import End
from benchrig.hydraulics.fluid import Fluid
from benchrig.hydraulics.pipe import Pipe

BENCH = Conditions(Fluid(870, 32e-6, 1350), 10e6, 20 / 60e3)
LOADS = {
    "throttle": bench_loads.throttle_load(),
    "inertial": bench_loads.inertial_load(),
    "cavity": bench_loads.cavity_load(),
    "long_line": bench_loads.long_line_load(),
}


@pytest.mark.parametrize(
    ("name", "sizes", "degrees"),
    [
        ("throttle", (54.394, 26.910), (-23.38, -56.29)),
        ("inertial", (9.578, 15.533), (87.14, -87.83)),
        ("cavity", (8.044, 3.240), (-78.99, 85.97)),
        ("long_line", (10.170, 17.571), (7.43, 3.67)),
    ],
)
def test_reference_impedances(name, sizes, degrees):
    impedance = LOADS[name].impedance([250, 1000], BENCH)
    assert abs(impedance) / 1e9 == pytest.approx(sizes, abs=6e-4)  # 54.3935 lies on the edge of its rounding
    assert np.angle(impedance, deg=True) == pytest.approx(degrees, abs=5e-3)


def test_each_load_gets_its_own_formula():
    assert [formula_for(load) for load in LOADS.values()] == list(LOADS)
    assert formula_for(Load((Pipe(1, 0.01),), End("closed"))) is None


def test_the_lumped_formulas_by_hand():
    s, area = 2j * np.pi * 250, np.pi * 0.005**2
    per_metre = 128 * 870 * 32e-6 / (np.pi * 0.01**4)

    def throttle(length):
        return 2 * (10e6 / BENCH.flow - per_metre * length)

    line = per_metre + s * 870 / area
    expected = {
        "throttle": throttle(0.1) + 0.1 * line,
        "inertial": 0.5 * line,
        "cavity": 0.08 * line + 1 / (s * 1e-4 / (870 * 1350**2) + 1 / throttle(0.08)),
        "long_line": 870 * 1350 / area,
    }
    found = {name: lumped_impedance(load, name, np.array([250.0]), BENCH)[0] for name, load in LOADS.items()}
    assert found == pytest.approx(expected)
    assert found["long_line"] / 1e9 == pytest.approx(14.95, abs=5e-3)


def test_band_of_agreement_is_the_widest_one():
    frequency, exact = np.arange(8.0), np.ones(8)
    assert band_of_agreement(frequency, exact, np.array([1, 1, 2, 1.04, 1, 0.96, 2, 1]), 0.05) == (3, 5)
    assert band_of_agreement(frequency, exact, 2 * exact, 0.05) is None
