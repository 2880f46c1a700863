"""What the NI driver says and keeps when something goes wrong."""

import socket
import sys
import threading

import nidaqmx
import numpy as np
import pytest

from benchrig.errors import BenchrigError, DeviceAbsentError, DeviceError, InputError
from benchrig_drivers import ni
from benchrig_drivers.ni import remote
from tests.drivers.support import joined, positions, request, running, start_and_stop
from tests.emulators.ni_modules import DELTA_SIGMA, MULTIPLEXED
from tests.emulators.ni_server import NiServer

RATE = 1000
TIME_OUT = -200284
UNPLUGGED = (-200045, -88709, -88708, -88705, -201003, -50405)


def ramps(index, times):
    return index + times


def wanted(server, module="Dev1", rate=RATE):
    return request({f"p{n}": {"channel": f"{module}/ai{n}"} for n in range(3)}, rate, server=server.address)


def assert_true_samples(blocks):
    np.testing.assert_allclose(joined(blocks), np.arange(3)[:, None] + positions(blocks) / RATE, atol=1e-4)


def assert_message(caught, kind, *phrases):
    assert caught.type is kind
    assert "\n" not in str(caught.value)
    for phrase in phrases:
        assert phrase in str(caught.value)


@pytest.fixture
def server():
    with NiServer(ramps, [MULTIPLEXED, DELTA_SIGMA]) as server:
        yield server


def test_a_short_read_keeps_its_channels_apart_and_reading_goes_on(server):
    server.short_reads.append((37, TIME_OUT, True))
    with running(ni, wanted(server)) as (device, _):
        blocks = [device.read(), device.read()]
    assert [(block.data.shape, block.lost) for block in blocks] == [((3, 37), 0), ((3, 100), 0)]
    assert_true_samples(blocks)


def test_samples_that_a_server_counts_but_does_not_send_are_a_gap(server):
    with running(ni, wanted(server)) as (device, _):
        blocks = [device.read()]
        server.short_reads.append((37, TIME_OUT, False))
        blocks += [device.read(), device.read()]
    assert [block.lost for block in blocks] == [0, 37, 0]
    assert_true_samples(blocks)


def test_the_samples_before_a_usb_error_are_delivered_first(server):
    with running(ni, wanted(server)) as (device, _):
        blocks = [device.read()]
        server.short_reads.append((12, -50405, True))
        server.failures |= {"GetReadAttributeBool": -88709, "ClearTask": -88709}
        blocks.append(device.read())
        with pytest.raises(DeviceError, match="Check its cable"):
            device.read()
    assert joined(blocks).shape == (3, 112)
    assert_true_samples(blocks)


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        (-200279, "Close other programs"),
        (-200361, "without a hub"),
        (-200010, "without a hub"),
        (TIME_OUT, "no samples arrive"),
        *[(code, "Dev1 is unplugged") for code in UNPLUGGED],
        (-123456, "NI-DAQmx failed: Emulated fault."),
    ],
)
def test_a_fault_while_reading_is_explained_and_is_no_absence(server, code, advice):
    server.short_reads.append((0, code, False))
    with running(ni, wanted(server)) as (device, _), pytest.raises(BenchrigError) as caught:
        device.read()
    assert_message(caught, DeviceError, "Device 'daq'", advice, str(code))


@pytest.mark.parametrize(
    ("code", "kind", "advice"),
    [
        (-50103, DeviceError, "Close the program that uses it"),
        (-200022, DeviceError, "Close the program that uses it"),
        *[(code, DeviceAbsentError, "Check its cable and power") for code in UNPLUGGED],
    ],
)
def test_a_fault_at_the_start_is_explained_and_the_task_released(server, code, kind, advice):
    server.failures["StartTask"] = code
    with pytest.raises(BenchrigError) as caught:
        start_and_stop(ni, wanted(server))
    assert_message(caught, kind, advice, str(code))
    assert server.task.cleared


@pytest.mark.parametrize(
    ("settings", "rate", "kind", "phrases"),
    [
        ({"channel": "Dev7/ai0"}, RATE, DeviceAbsentError, ["does not find Dev7", "Plug it in", "-200220"]),
        ({"channel": "Dev1/ai16"}, RATE, InputError, ["rig.toml: devices.daq", "Dev1/ai16", "-200170"]),
        ({"channel": "cDAQ1Mod1/ai0", "range": "10 V"}, RATE, InputError, ["AI_Max. Maximum Value: 5", "-200077"]),
        ({"channel": "cDAQ1Mod1/ai0"}, 1e5, InputError, ["Change the rate", "Maximum Value: 51200"]),
        ({"channel": "Dev1/ai0", "type": "iepe"}, RATE, InputError, ["refuses a setting", "-200452"]),
    ],
)
def test_what_the_device_cannot_do_is_named(server, settings, rate, kind, phrases):
    with pytest.raises(BenchrigError) as caught:
        start_and_stop(ni, request({"p1": settings}, rate, server=server.address))
    assert_message(caught, kind, *phrases)


def test_failed_queries_after_replugging_cost_no_samples(server):
    calls = ["GetChanAttributeDouble", "GetReadAttributeBool"]
    calls += [f"GetDeviceAttribute{kind}" for kind in ("String", "UInt32", "Bool", "DoubleArray")]
    server.failures |= dict.fromkeys(calls, -88705)
    with running(ni, wanted(server, "cDAQ1Mod1", 25600)) as (device, stream):
        assert device.read().data.shape == (3, 2560)
    assert stream.description.startswith("NI device cDAQ1Mod1")
    assert stream.inputs[0].limits is None
    assert "does not report the delay of p1, p2" in stream.notes[0]


def test_a_failed_query_does_not_pull_simultaneous_channels_apart(server):
    server.failures["GetDeviceAttributeBool"] = -88705
    stream = start_and_stop(ni, wanted(server, "cDAQ1Mod1", 25600))
    assert [entry.delay for entry in stream.inputs] == pytest.approx([1.5e-3] * 3)


def test_a_server_that_goes_away_is_a_fault(server):
    with running(ni, wanted(server)) as (device, _):
        server.unplug()
        with pytest.raises(BenchrigError) as caught:
            device.read()
    assert_message(caught, DeviceError, server.address, "does not answer")


def test_a_server_that_is_not_running_is_an_absence():
    with socket.socket() as deaf:  # holds the port, but does not listen
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(DeviceAbsentError, match="start NI gRPC Device Server"):
            start_and_stop(ni, request({"p1": {"channel": "Dev1/ai0"}}, RATE, server=address))


def test_a_server_that_hangs_does_not_hang_the_read(server, monkeypatch):
    released = threading.Event()
    with running(ni, wanted(server)) as (device, _):
        server.signal = lambda *_: float(released.wait(30))
        monkeypatch.setattr(remote, "CALL_TIMEOUT", 0.1)
        with pytest.raises(DeviceError, match="does not answer"):
            device.read()
        released.set()


@pytest.mark.parametrize(
    ("error", "advice"),
    [(nidaqmx.errors.DaqNotFoundError, "Install it"), (nidaqmx.errors.DaqNotSupportedError, "Use Windows or Linux")],
)
def test_missing_vendor_software_is_an_absence(monkeypatch, error, advice):
    def missing(**_):
        raise error("no library")

    monkeypatch.setattr(nidaqmx, "Task", missing)
    with pytest.raises(DeviceAbsentError, match=advice):
        start_and_stop(ni, request({"p1": {"channel": "Dev1/ai0"}}, RATE))


def test_a_missing_python_package_is_an_absence(monkeypatch):
    monkeypatch.setitem(sys.modules, "nidaqmx.errors", None)
    with pytest.raises(DeviceAbsentError, match="package nidaqmx"):
        start_and_stop(ni, request({"p1": {"channel": "Dev1/ai0"}}, RATE))
