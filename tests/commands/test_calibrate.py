import numpy as np
import pytest

from tests.support import LOADS, case_truth, change_samples, column, edit, waveform_error

RATE = 25_600
BAND = ["--reference", "a", "--channel", "b", "--band", 100, 4000]


def filtered(values, response):
    return np.fft.irfft(np.fft.rfft(values) * response(np.fft.rfftfreq(len(values), 1 / RATE)), len(values))


def slow_sensor(frequency):
    return 1.08 / (1 + 1j * frequency / 9000)


def write_pair(path, a, b):
    rows = np.column_stack([np.arange(len(a)) / RATE, a, 1e3 * filtered(b, slow_sensor)])
    np.savetxt(path, rows, delimiter=",", header="t [s],a [V],b [mV]", comments="")


def test_points_give_a_sheet_whose_uncertainty_reaches_the_result(cli, case):
    (case.parent / "points.csv").write_text("p [bar];u [V]\n0;0,001\n50;1,276\n100;2,556\n150;3,831\n200;5,108\n")
    sheet = case.with_name("p1.toml")
    made = cli("calibrate", "case/points.csv", "--reference-uncertainty", "3 %", "--out", sheet, "--json").json
    line = np.polyfit([0.001, 1.276, 2.556, 3.831, 5.108], [0, 50, 100, 150, 200], 1)
    assert made["coefficients"] == pytest.approx(line[::-1])
    edit(case, 'sensitivity = "255.4 mV/MPa"', 'calibration = "p1.toml"')
    rows = cli("identify", case, "--json").json["points"][0]["harmonics"]
    assert waveform_error(column(rows, "flow_m3_s"), case_truth()[0]) < 0.01
    assert rows[0]["flow_u95"] / abs(case_truth()[0][0]) == pytest.approx(0.03, rel=0.1)
    cli("calibrate", "case/points.csv", "--out", sheet).refused("does not overwrite")


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (["0 bar=0 V", "100 bar=1 V"], "at least 3 points"),
        (["0 bar=0 V", "100 bar=1 V", "200 bar=0.1 V"], "does not follow"),
        (["0 bar=0 V", "100 bar=1 V", "200 mm=2 V"], "200 mm"),
    ],
)
def test_points_that_give_no_calibration(cli, points, cause):
    cli("calibrate", *(f"--point={point}" for point in points), "--out", "s.toml").refused(cause)


@pytest.mark.parametrize("swapped", [False, True])
def test_one_sensor_against_another(cli, swapped):
    here, again = np.random.default_rng(0).standard_normal((2, 40_000))

    def there(values):
        return filtered(values, lambda f: 0.7 * np.exp(-1j * f / 2000)) if swapped else values

    write_pair("first.csv", here, there(here))
    write_pair("second.csv", there(again), again)
    files = ["first.csv", "second.csv"][: 1 + swapped]
    rows = cli("calibrate", *files, *BAND, "--out", "b.toml", "--json").json["response"]
    assert column(rows, "ratio") == pytest.approx(slow_sensor(column(rows, "frequency_hz")), rel=0.003)


def test_ac_coupling_that_the_files_do_not_state(cli, case):
    for load in LOADS:
        change_samples(case.with_name(f"{load}.tdms"), p1=lambda values: filtered(values, lambda f: f / (f - 20j)))
    edit(case, 'kind = "pressure"', 'kind = "pressure"\nhighpass = "20 Hz"')
    rows = cli("identify", case, "--json").json["points"][0]["harmonics"]
    assert waveform_error(column(rows, "flow_m3_s"), case_truth()[0]) < 0.01


def test_a_relative_sheet_undoes_the_sensor_in_amplitude_and_phase(cli, case):
    noise = np.random.default_rng(0).standard_normal(40_000)
    write_pair("side.csv", noise, noise)
    cli("calibrate", "side.csv", *BAND, "--out", case.with_name("b.toml"))
    for load in LOADS:
        change_samples(case.with_name(f"{load}.tdms"), p1=lambda values: filtered(values, slow_sensor))
    edit(case, "[channels.p1]", '[channels.p1]\nkind = "pressure"\ncalibration = "b.toml"\n[channels.a]')
    rows = cli("identify", case, "--json").json["points"][0]["harmonics"]
    assert waveform_error(column(rows, "flow_m3_s"), case_truth()[0]) < 0.01
