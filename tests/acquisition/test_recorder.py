import errno
import os
import shutil
import subprocess
import sys
import threading
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from benchrig.acquisition.loop import Acquisition
from benchrig.errors import DeviceError, DiskError, InputError
from benchrig.recordings.read import read_recording
from benchrig.recordings.recording import RunInfo
from tests.acquisition.counting import RATE, Counter, counted, until, values

INFO = RunInfo("short", started="2026-01-02T03:04:05+00:00")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs" / "short.tdms"


def record(path, duration, device, **slow):
    with Acquisition({"daq": device, **slow}) as acquisition:
        acquisition.connect()
        recorder = acquisition.record(path, INFO, duration)
        acquisition.run()
        assert recorder.wait(60)
    return recorder


@pytest.fixture
def small_disk(monkeypatch):
    """Gives new files a largest size. As on a real disk, the write that reaches it is short, and the next fails."""
    real_open = Path.open

    def limit(size):
        class Limited:
            def __init__(self, file):
                self.file = file

            def __getattr__(self, name):
                return getattr(self.file, name)

            def write(self, data):
                if self.file.tell() >= size:
                    raise OSError(errno.ENOSPC, "No space left on device")
                return self.file.write(data[: size - self.file.tell()])

        def open_limited(path, mode="r", *arguments, **options):
            file = real_open(path, mode, *arguments, **options)
            return Limited(file) if "x" in mode else file

        monkeypatch.setattr(Path, "open", open_limited)

    return limit


@pytest.mark.parametrize("block", [1, 37, 5000])
def test_exactly_the_samples_asked_for_are_written(path, block):
    recorder = record(path, 1.2344, Counter(block=block))
    recording = read_recording(path)
    assert np.array_equal(values(recording), counted(0, 1234))
    assert (recorder.error, recorder.written, recorder.done) == (None, 1.234, True)
    assert (recording.run, recording.notes) == (INFO, ())


def test_the_same_samples_give_the_same_file(tmp_path):
    files = [record(tmp_path / str(block) / "a.tdms", 1, Counter(block=block)).path for block in (33, 250)]
    assert files[0].read_bytes() == files[1].read_bytes()


def test_gaps_overloads_and_the_simulated_mark_reach_the_file(path):
    script = {0: {"lost": 3}, 2: {"lost": 40}, 4: {"overloaded": ("p2",)}, 5: {"lost": 1}}
    record(path, 0.5, Counter(script=script, simulated=True, bandwidth=300.0))
    recording = read_recording(path)
    assert np.array_equal(values(recording), np.hstack([counted(3, 203), counted(243, 543)]))
    assert [(each.gaps, each.bandwidth) for each in recording.channels] == [((200,), 300)] * 3
    assert [each.overloaded for each in recording.channels] == [False, True, False]
    assert recording.simulated
    assert "at least 40" in recording.notes[0]


def test_a_recording_waits_for_the_first_reading_of_a_slow_device(path, monkeypatch):
    monkeypatch.setattr("benchrig.acquisition.recorder._FIRST_READING_SECONDS", 60)
    record(path, 1, Counter(), keller=Counter(("mean",), rate=5, block=1, pause=0.05, polled=True))
    (slow,) = read_recording(path).slow_channels
    assert (slow.name, slow.rate, slow.polled, slow.samples[0]) == ("mean", 5, True, 1)


def test_recordings_follow_each_other_while_the_devices_run(tmp_path):
    with Acquisition({"daq": Counter(pause=0.002)}) as acquisition:
        acquisition.connect()
        acquisition.run()
        end = 0
        for name in "abc":
            assert acquisition.record(tmp_path / name, INFO, 0.25).wait()
            data = values(read_recording(tmp_path / name))
            start = int(data[0, 0]) - 1
            assert start >= end
            end = start + 250
            assert np.array_equal(data, counted(start, end))


@pytest.mark.parametrize("cause", ["The buffer overflowed.", "The device was unplugged."])
def test_a_device_fault_keeps_what_was_taken_and_says_why(path, cause):
    fault = DeviceError(cause)
    recorder = record(path, 10, Counter(block=70, script={6: fault}))
    recording = read_recording(path)
    assert (recorder.error, recorder.written) == (fault, 0.42)
    assert np.array_equal(values(recording), counted(0, 420))
    assert recording.notes == (f"The recording ended early, on a fault: {cause}",)


def test_a_fault_after_the_last_sample_spoils_nothing(path):
    assert record(path, 0.3, Counter(script={3: DeviceError("unplugged")})).error is None
    assert read_recording(path).notes == ()


def test_a_fault_of_a_slow_device_ends_the_recording(path):
    fault = DeviceError("no answer")
    assert record(path, 600, Counter(pause=0.01), keller=Counter(("mean",), rate=5, script={0: fault})).error is fault


def test_a_file_without_a_sample_is_removed_and_no_other_can_begin(path):
    with Acquisition({"daq": Counter(script={0: DeviceError("unplugged")})}) as acquisition:
        acquisition.connect()
        recorder = acquisition.record(path, INFO, 1)
        acquisition.run()
        recorder.wait()
        with pytest.raises(DeviceError, match="unplugged"):
            acquisition.record(path, INFO, 1)
    assert recorder.written == 0
    assert not path.exists()


def test_leaving_early_closes_the_file_cleanly(path):
    with Acquisition({"daq": Counter(block=33, pause=0.002)}) as acquisition:
        acquisition.connect()
        recorder = acquisition.record(path, INFO, 3600)
        acquisition.run()
        until(lambda: recorder.written)
        assert not recorder.wait(0)
        with pytest.raises(InputError, match="still being recorded"):
            acquisition.record(path.with_name("other.tdms"), INFO, 1)
    recording = read_recording(path)
    assert recorder.error is None
    assert np.array_equal(values(recording), counted(0, round(recorder.written * RATE)))
    assert recording.notes == ("The recording was stopped before the planned 3600 s.",)


def test_a_stalled_disk_holds_the_device_back_and_costs_no_sample(path, monkeypatch):
    device, disk_answers = Counter(), threading.Event()
    with Acquisition({"daq": device}) as acquisition:
        acquisition.connect()
        recorder = acquisition.record(path, INFO, 20)
        monkeypatch.setattr(os, "fsync", lambda descriptor: disk_answers.wait(60))
        acquisition.run()
        until(lambda: device.reads > 40)
        recorder.wait(0.1)
        stalled = (device.reads, recorder.written)
        disk_answers.set()
        assert recorder.wait(60)
    assert stalled == (41, 0)
    assert np.array_equal(values(read_recording(path)), counted(0, 20_000))


def test_memory_does_not_grow_with_the_recording(path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    record(path.with_name("imports.tdms"), 0.1, Counter())
    tracemalloc.start()
    try:
        record(path, 60, Counter(rate=50_000, block=5000))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < path.stat().st_size / 4  # the ring and the queue hold 4 s each


def test_a_busy_main_thread_costs_no_sample(path):
    with Acquisition({"daq": Counter()}, history=0.1) as acquisition:
        acquisition.connect()
        recorder = acquisition.record(path, INFO, 2)
        acquisition.run()
        while not recorder.done:
            sum(range(10_000))
    assert np.array_equal(values(read_recording(path)), counted(0, 2000))


@pytest.mark.parametrize("size", range(20_000, 21_400, 100))
def test_a_full_disk_keeps_what_was_taken_and_says_why(path, small_disk, size):
    small_disk(size)
    recorder = record(path, 10, Counter())
    recording = read_recording(path)
    assert isinstance(recorder.error, DiskError)
    assert recorder.written >= 1.2
    assert np.array_equal(values(recording), counted(0, round(recorder.written * RATE)))
    assert len(recording.notes) == 1
    assert "the disk is full" in recording.notes[0]


def test_a_disk_that_fills_in_the_last_bytes_is_reported(tmp_path, small_disk):
    small_disk(record(tmp_path / "a", 1, Counter()).path.stat().st_size - 1)
    recorder = record(tmp_path / "b", 1, Counter())
    assert "the disk is full" in str(recorder.error)
    assert "No space left" in read_recording(recorder.path).notes[0]


def test_a_disk_without_room_for_the_header_leaves_no_file(path, small_disk):
    small_disk(50)
    with pytest.raises(DiskError, match="No space left"):
        record(path, 1, Counter())
    assert not path.exists()


def test_disk_space_is_checked_first(path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=5e6))
    with pytest.raises(DiskError, match="5 MB free"):
        record(path, 600, Counter())
    assert not path.exists()


def test_an_existing_file_is_never_overwritten(tmp_path):
    (tmp_path / "old.tdms").write_text("an hour on the rig")
    with pytest.raises(InputError, match="exists"):
        record(tmp_path / "old.tdms", 1, Counter())
    assert (tmp_path / "old.tdms").read_text() == "an hour on the rig"


@pytest.mark.parametrize("duration", [0, -1, 1e-6, float("nan"), float("inf")])
def test_a_duration_without_a_sample_is_refused(path, duration):
    with pytest.raises(InputError, match="duration"):
        record(path, duration, Counter())


RECORD_UNTIL_KILLED = """
import sys
from pathlib import Path
from benchrig.acquisition.loop import Acquisition
from benchrig.recordings.recording import RunInfo
from tests.acquisition.counting import Counter

acquisition = Acquisition({"daq": Counter(pause=0.01)})
acquisition.connect()
recorder = acquisition.record(Path(sys.argv[1]), RunInfo("short"), 600)
acquisition.run()
while not recorder.wait(0.01):
    print(recorder.written, flush=True)
"""


def test_a_killed_process_leaves_what_it_said_was_written(path):
    command = [sys.executable, "-c", RECORD_UNTIL_KILLED, str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[2]) as process:
        try:
            written = next(seconds for seconds in map(float, process.stdout) if seconds >= 2)
        finally:
            process.kill()
    recording = read_recording(path)
    data = values(recording)
    assert data.shape[1] >= round((written - 0.1) * RATE)
    assert np.array_equal(data, counted(0, data.shape[1]))
    assert "not closed" in recording.notes[0]
