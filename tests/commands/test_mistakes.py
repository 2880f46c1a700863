"""An ordinary mistake gives one clear message, a warning or a flag, and never a silent number."""

import shlex

import numpy as np
import pytest

from tests.support import change_samples, edit


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("identify none.toml", ["none.toml", "no such file"]),
        ("identify case/cavity.tdms", ["cavity.tdms", "not a text file"]),
        ("identify case/rig.toml case/cavity.tdms", ["only one run", "two different loads"]),
        ("identify case/rig.toml case/cavity.tdms case/cavity.tdms", ["same data"]),
        ("info case", ["folder"]),
        ("harmonics case/cavity.tdms --elements 12", ["--tacho or --speed"]),
        ("harmonics case/cavity.tdms --elements 12 --tacho tach", ["Did you mean 'tacho'"]),
        ("harmonics case/cavity.tdms --elements 12 --speed 1480", ["--speed", "1480 rpm"]),
        ("harmonics case/cavity.tdms --elements 12 --tacho tacho --start 99", ["nothing lies between"]),
        ("harmonics case/cavity.tdms --elements 12 --tacho tacho --plot a.doc", [".png"]),
        ("impedance case/rig.toml --load cavty", ["Did you mean 'cavity'"]),
        ("impedance case/rig.toml --load cavity --pressure 10", ["--pressure", "no unit"]),
        ("impedance case/rig.toml --load cavity --frequency=-5", ["--frequency", "above zero"]),
        ("impedance case/rig.toml --load long_line --pressure '1 bar'", ["leaves the throttle nothing"]),
        ("predict case/truth.json case/rig.toml --load cavity", ["truth.json", "'points' is missing"]),
        ("transient case/rig.toml --load long_line", ["--close or --open"]),
        ("record case/rig.toml --load cavity --duration 1 --out a.tdms", ["[devices.NAME]", "--simulate"]),
        ("record case/rig.toml --load cavity --duration 0 --out a.tdms", ["--duration"]),
        ("init case", ["does not overwrite"]),
        ("export case/cavity.tdms --out a.xyz", [".csv or .mat"]),
    ],
)
def test_a_wrong_command_line(cli, case, line, words):
    cli(*shlex.split(line)).refused(*words)


@pytest.mark.parametrize(
    "line",
    [
        "identify case/rig.toml --out case/rig.toml/out",
        "init case/rig.toml/new",
        "record case/rig.toml --simulate --load cavity --duration 1 --out case/rig.toml/a.tdms",
    ],
)
def test_a_place_that_cannot_be_written(cli, case, line):
    cli(*shlex.split(line)).refused("rig.toml is a file", status=1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"every": lambda x: x[:1500]}, ["revolutions"]),
        ({"tacho": lambda x: np.random.default_rng(0).normal(0, 0.01, len(x))}, ["'tacho'", "dead"]),
        ({"p1": np.zeros_like}, ["'p1'", "dead"]),
        ({"p1": lambda x: x * np.nan}, ["'p1'", "left out"]),
    ],
)
def test_a_useless_recording(cli, case, changes, words):
    change_samples(case.with_name("cavity.tdms"), **changes)
    cli("identify", case).refused("cavity.tdms", *words)


def test_a_missing_or_empty_file_or_channel(cli, case):
    edit(case, 'kind = "pressure"', 'kind = "pressure"\ncolumn = "p9"')
    cli("identify", case).refused("throttle.tdms", "'p9'", "channels.p1")
    case.with_name("throttle.tdms").write_bytes(b"")
    cli("identify", case).refused("throttle.tdms", "empty")
    case.with_name("throttle.tdms").unlink()
    cli("identify", case).refused("throttle.tdms", "no such file")


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("255.4 mV", "-255.4 mV", "polarity looks reversed"),
        ("255.4 mV", "25.54 mV", "Check its sensitivity"),
        ("1480 rpm", "1000 rpm", "far from the nominal"),
        ("elements = 12", "elements = 6", "repeats 12 times in a revolution, not 6"),
    ],
)
def test_data_that_looks_suspicious(cli, case, old, new, warning):
    edit(case, old, new)
    assert warning in " ".join(cli("identify", case, "--json").json["doubts"])


def test_a_wrong_tooth_count(cli, case):
    edit(case, "elements = 12", "elements = 11")
    cli("identify", case).refused("pump.elements", "repeats 12 times in a revolution, not 11")


def test_advice_is_no_doubt(cli, case):
    found = cli("identify", case, "--json").json
    assert (len(found["warnings"]), found["doubts"]) == (1, [])


def test_comparing_an_unchecked_source_is_a_doubt(cli, case, tmp_path):
    two_runs = [case.with_name(f"{load}.tdms") for load in ("throttle", "cavity")]
    (tmp_path / "four.json").write_text(cli("identify", case, "--json").out)
    (tmp_path / "two.json").write_text(cli("identify", case, *two_runs, "--json").out)
    (doubt,) = cli("compare", "four.json", "two.json", "--json").json["doubts"]
    assert doubt.startswith("two.json")
    assert "nothing has checked it" in doubt


def test_a_list_of_left_out_runs_never_fails_silently(cli, recorded):
    (recorded / "left-out.txt").write_text("Cavity.TDMS\nlong_lin.tdms\n")
    found = cli("identify", recorded, "--json").json
    assert [run["load"] for run in found["points"][0]["runs"]] == ["inertial", "long_line", "throttle"]
    assert "Did you mean 'long_line.tdms'" in found["doubts"][0]
    (recorded / "left-out.txt").write_text("\n".join(file.name for file in recorded.glob("*.tdms")))
    cli("identify", recorded).refused("left-out.txt", "every recording")


def test_a_column_by_its_number(cli, case):
    edit(case, 'kind = "pressure"', 'kind = "pressure"\ncolumn = 1')
    assert cli("check", case).status == 0
    edit(case, "column = 1", "column = 3")
    cli("check", case).refused("no channel 'ch3'")


def test_a_decimal_mark_that_the_file_contradicts(cli, tmp_path):
    (tmp_path / "d.csv").write_text("time;p\n0;143.97\n1;143.531\n2;143.12\n")
    cli("info", "d.csv", "--decimal", ",").refused("line 2", "143.97")


def test_a_clipped_run_is_left_out_or_flags_everything(cli, case):
    change_samples(case.with_name("cavity.tdms"), p1=lambda x: np.minimum(x, np.quantile(x, 0.85)))
    (point,) = cli("identify", case, "--json").json["points"]
    assert [run["load"] for run in point["runs"] if not run["used"]] == ["cavity"]
    (point,) = cli("identify", case, case.with_name("cavity.tdms"), case.with_name("throttle.tdms"), "--json").json[
        "points"
    ]
    assert all("clipped" in row["flags"] for row in point["harmonics"])


@pytest.mark.parametrize("bad", [np.nan, 9.9e37])
def test_analysis_never_spans_a_missing_value(cli, case, bad):
    change_samples(case.with_name("cavity.tdms"), p1=lambda x: np.where(np.arange(len(x)) == 6400, bad, x))
    found = cli("harmonics", case.with_name("cavity.tdms"), "--elements", 12, "--tacho", "tacho", "--json").json
    assert "from 0.25 s on" in found["warnings"][-1]


def test_harmonics_above_the_band_have_no_value(cli, case):
    found = cli(
        "harmonics", case.with_name("cavity.tdms"), "--elements", 12, "--tacho", "tacho", "--harmonics", 50, "--json"
    )
    last = found.json["channels"]["p1"][-1]
    assert (last["amplitude"], last["flags"]) == (None, ["above_band"])


def test_a_result_never_replaces_a_recording(cli, case):
    case.with_name("cavity.tdms").rename(case.with_name("source.csv"))
    edit(case, "cavity.tdms", "source.csv")
    cli("identify", case, "--out", case.parent).refused("source.csv", "recordings")
