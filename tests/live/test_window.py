"""The window, driven by mouse and keys, on the simulated bench."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from unittest.mock import patch

import pytest
from pyqtgraph import PlotCurveItem
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QLabel, QMessageBox

from benchrig.errors import DeviceError
from benchrig.live.window import Window
from benchrig.recordings.read import read_recording
from benchrig_drivers.simulated.device import SimulatedDevice
from tests.support import LOADS, edit, error_on_simulated_bench, write_rig

PATIENCE = 120_000  # ms; only a failure waits this long
LEFT = Qt.MouseButton.LeftButton


class Operator:
    def __init__(self, qtbot, settings, path, folder):
        self.qtbot, self.window = qtbot, Window(QSettings(str(settings), QSettings.Format.IniFormat))
        self.panel = self.window.panel
        self.window.resize(1366, 738)
        self.window.show()
        self.window.activateWindow()
        self.window.open(path, folder)

    @property
    def runs(self):
        return self.window.engine.test.runs

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def click(self, button):
        self.wait(button.isEnabled)
        self.qtbot.mouseClick(button, LEFT)

    def choose(self, load):
        checklist = self.panel.checklist
        self.wait(lambda: checklist.rows and checklist.isEnabled())
        place = checklist.visualItemRect(checklist.rows["rated", load, None]).center()
        self.qtbot.mouseClick(checklist.viewport(), LEFT, pos=place)

    def capture(self, key=Qt.Key.Key_Space, seconds=1.0):
        self.wait(self.panel.capture.isEnabled)
        self.panel.duration.setValue(seconds)
        with self.qtbot.waitSignal(self.window.engine.capture_ended, timeout=PATIENCE):
            self.qtbot.keyClick(self.panel.checklist, key)
        self.wait(self.panel.checklist.isEnabled)


@pytest.fixture
def start(qtbot, tmp_path):
    started = []

    def open_window(path, folder=None):
        started.append(Operator(qtbot, tmp_path / "settings.ini", path, folder))
        return started[-1]

    yield open_window
    for operator in started:
        operator.window.close_without_asking()


def test_four_loads_to_a_report(start, cli, tmp_path):
    rig, folder = write_rig(tmp_path), tmp_path / "test"
    operator = start(rig, folder)
    window = operator.window
    for load in LOADS:
        operator.choose(load)
        if load == "inertial":  # the running load counts before it is captured
            operator.wait(lambda: window.outlook and window.outlook.running == "inertial")
            assert window.outlook.next_load in LOADS[1:]
            assert window.readouts.speed.value.text().startswith("14")
        operator.capture()
        assert operator.panel.verdict.text().startswith(f"✓ kept: {load}-1.tdms")
    assert window.banner.isVisible()
    curves = [item for item in window.signals.time.view.items() if isinstance(item, PlotCurveItem)]
    assert {curve.opts["pen"].width() for curve in curves} == {1}  # wider pens ruin the frame rate
    with operator.qtbot.waitSignal(window.engine.written, timeout=PATIENCE):
        window.actions_bar.report.trigger()
    written = json.loads((folder / "source.json").read_text())
    assert error_on_simulated_bench(written["points"][0], rig) < 0.01
    assert cli("identify", rig, folder, "--json").json == written
    operator.wait(lambda: len(window.outlook.point.runs) == 4 and not window.outlook.running)
    assert window.outlook.point.solution.source.flow[0] == pytest.approx(
        complex(*written["points"][0]["harmonics"][0]["flow_m3_s"]), rel=1e-9
    )


def test_a_fault_during_a_capture_keeps_the_samples_and_can_be_retried(start, tmp_path):
    operator = start(write_rig(tmp_path), tmp_path / "test")
    window = operator.window
    operator.choose("cavity")
    operator.panel.duration.setValue(600)
    operator.click(operator.panel.capture)
    operator.wait(lambda: window.engine.recorder and window.engine.recorder.written > 0.3)
    with patch.object(SimulatedDevice, "read", side_effect=DeviceError("the cable is out.")):
        operator.wait(window.fault.isVisible)
    assert "cable is out" in window.fault.text.text()
    assert "are kept in" in window.fault.text.text()
    assert not operator.runs[0].kept
    assert len(read_recording(operator.runs[0].path).channel("p1").samples) > 0.3 * 25_600
    operator.click(window.fault.act)
    operator.capture()
    assert [(run.path.name, run.kept) for run in operator.runs] == [("cavity-1.tdms", False), ("cavity-2.tdms", True)]


def test_a_reopened_test_carries_on_where_it_was(start, recorded):
    (recorded / "rig.toml").unlink()
    first = start(recorded)
    first.choose("cavity")
    first.click(first.panel.leave_out)
    first.wait(first.panel.keep.isEnabled)
    first.window.actions_bar.units.setCurrentText("psi")
    first.window.close()

    second = start(recorded)
    second.choose("throttle")
    assert {run.load for run in second.runs if not run.kept} == {"cavity"}
    assert second.panel.entries["pressure"].text() == "1450 psi"
    second.wait(lambda: second.window.outlook and second.window.outlook.point)
    assert sorted(run.load for run, _ in second.window.outlook.point.runs) == ["inertial", "long_line", "throttle"]
    second.capture(Qt.Key.Key_R)
    assert [(run.path.name, run.kept) for run in second.runs if run.load == "throttle"] == [
        ("throttle.tdms", False),
        ("throttle-1.tdms", True),
    ]


def test_a_capture_does_not_wait_for_a_file_and_a_paused_plot_follows_the_unit(start, tmp_path):
    operator = start(write_rig(tmp_path), tmp_path / "test")
    window, written = operator.window, threading.Event()
    window.engine.write(lambda: written.wait(600) and tmp_path)
    try:
        operator.capture()
    finally:
        written.set()
    assert operator.runs[0].kept
    window.actions_bar.pause.trigger()
    window.actions_bar.units.setCurrentText("MPa")
    assert window.signals.time.view.listDataItems()[0].getData()[1].mean() == pytest.approx(10, rel=0.01)
    window.save_picture(tmp_path / "window.png")
    operator.wait(lambda: "window.png" in window.notice.text.text())
    assert (tmp_path / "window.png").read_bytes().startswith(b"\x89PNG")


def test_a_clipped_run_is_seen_before_and_after_the_capture(start, tmp_path):
    operator = start(write_rig(tmp_path, '[simulation]\nfaults = [{ type = "clipping" }]'), tmp_path / "test")
    levels = operator.window.readouts
    operator.wait(lambda: "p1" in levels.levels and "clipping" in levels.levels["p1"][0].text())
    operator.capture()
    assert operator.panel.verdict.text().startswith("✕ unusable")
    assert not operator.panel.keep.isEnabled()


def test_a_rig_error_is_plain_text_with_a_retry(start, tmp_path):
    rig = write_rig(tmp_path)
    edit(rig, "elements = 10", '"<b>elements</b>" = 10')
    operator = start(rig)
    operator.wait(operator.window.fault.isVisible)
    assert "unknown key '<b>elements</b>'" in operator.window.fault.text.text()
    assert operator.window.fault.text.textFormat() == Qt.TextFormat.PlainText
    write_rig(tmp_path)
    operator.click(operator.window.fault.act)
    operator.wait(operator.panel.capture.isEnabled)
    assert Qt.TextFormat.AutoText not in {label.textFormat() for label in operator.window.findChildren(QLabel)}


def test_closing_during_a_capture_asks_and_a_frozen_window_loses_nothing(start, tmp_path, monkeypatch):
    operator = start(write_rig(tmp_path), tmp_path / "test")
    operator.panel.duration.setValue(600)
    operator.click(operator.panel.capture)
    operator.wait(lambda: operator.window.engine.recorder)
    while operator.window.engine.recorder.written < 1:
        time.sleep(0.05)  # the window's thread handles no event meanwhile
    for answer, stays in ((QMessageBox.StandardButton.No, True), (QMessageBox.StandardButton.Yes, False)):
        monkeypatch.setattr(QMessageBox, "question", lambda *_, answer=answer: answer)
        operator.window.close()
        assert operator.window.isVisible() == stays
    channel = read_recording(tmp_path / "test/throttle-1.tdms").channel("p1")
    assert (len(channel.samples) >= 25_600, channel.gaps) == (True, ())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can be without a display")
def test_without_a_display_it_says_what_to_do(cli, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    cli("live").refused("no display", "benchrig record", status=1)


@pytest.mark.skipif(sys.platform != "linux", reason="it looks into /proc, and sends a signal")
def test_a_signal_closes_it_cleanly(tmp_path):
    environment = os.environ | {"XDG_CONFIG_HOME": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-m", "benchrig", "live"], cwd=tmp_path, env=environment) as process:
        while process.poll() is None and not handles(process.pid, signal.SIGTERM):
            time.sleep(0.05)
        process.terminate()
    assert process.returncode == 0
    assert "geometry" in (tmp_path / "benchrig/live.conf").read_text()


def handles(pid, number):
    caught = re.search(r"SigCgt:\s*(\w+)", Path(f"/proc/{pid}/status").read_text())[1]
    return int(caught, 16) >> (number - 1) & 1
