"""Opening, listing and losing serial ports."""

import errno
from unittest.mock import Mock

import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from benchrig.errors import DeviceAbsentError, DeviceError
from benchrig_drivers import keller, modbus, px409, stream
from benchrig_drivers.serial_line.port import Port
from benchrig_drivers.serial_line.receiver import Receiver
from benchrig_drivers.serial_line.settings import PortSettings
from benchrig_drivers.stream.frames import FrameDecoder
from tests.emulators.board import frame
from tests.emulators.terminal import TerminalDevice, needs_pty


def port_at(name, **settings):
    return Port("daq", PortSettings(port=str(name), **settings))


def test_a_missing_port_is_an_absence(tmp_path):
    with pytest.raises(DeviceAbsentError, match="Plug the device in"):
        port_at(tmp_path / "missing").open()


@needs_pty
def test_a_port_in_use_is_no_absence_and_opens_once_it_is_released():
    with TerminalDevice() as far_end:
        first, second = port_at(far_end.port), port_at(far_end.port)
        first.open()
        with pytest.raises(DeviceError, match="in use") as caught:
            second.open()
        first.close()
        second.open()
        second.close()
    assert caught.type is DeviceError


@pytest.mark.parametrize(
    ("error", "kind", "phrase"),
    [
        (serial.SerialException("could not open port 'COM3': FileNotFoundError(2, …)"), DeviceAbsentError, "no such"),
        (serial.SerialException("could not open port 'COM3': PermissionError(13, …)"), DeviceError, "in use"),
        (serial.SerialException(errno.EACCES, "could not open port"), DeviceError, "dialout"),
        (ValueError("Invalid baud rate"), DeviceError, "Invalid baud rate"),
    ],
)
def test_the_refusals_of_windows_and_linux_are_told_apart(monkeypatch, error, kind, phrase):
    monkeypatch.setattr(serial, "Serial", Mock(side_effect=error))
    with pytest.raises(DeviceError, match=f"Device 'daq' on COM3: .*{phrase}") as caught:
        port_at("COM3").open()
    assert caught.type is kind


def test_line_settings_reach_pyserial_and_the_windows_buffer_is_enlarged(monkeypatch):
    monkeypatch.setattr(serial, "Serial", opener := Mock())
    port_at("COM3", baud=19200, parity="even", stop_bits=2).open()
    assert opener.call_args.args == ("COM3", 19200)
    assert (opener.call_args.kwargs["parity"], opener.call_args.kwargs["stopbits"]) == (serial.PARITY_EVEN, 2)
    assert opener.return_value.set_buffer_size.call_args.kwargs["rx_size"] >= 2**20


def test_the_samples_before_a_hang_up_are_delivered_first():
    port = Mock(read=Mock(side_effect=[frame(0, [[1], [2]]), DeviceError("lost")]))
    receiver = Receiver(port, FrameDecoder(), timeout=5)
    assert receiver.read().data.tolist() == [[1, 2]]
    with pytest.raises(DeviceError, match="lost"):
        receiver.read()


def test_ports_are_listed_once(monkeypatch):
    plain, usb = (ListPortInfo(name, skip_link_detection=True) for name in ("COM1", "COM10"))
    usb.description, usb.serial_number = "USB Serial Port", "A50285BI"
    monkeypatch.setattr(list_ports, "comports", lambda: [usb, plain])
    assert stream.discover() == ["COM1", "COM10: USB Serial Port, serial number A50285BI"]
    assert not any(hasattr(driver, "discover") for driver in (keller, modbus, px409))
