"""A microcontroller that streams its samples over a serial port, as text lines or as counted binary frames."""

from benchrig.acquisition.device import Device, DeviceRequest
from benchrig_drivers.serial_line.port import list_ports
from benchrig_drivers.stream.device import StreamDevice
from benchrig_drivers.stream.settings import parse_setup


def create(request: DeviceRequest) -> Device:
    return StreamDevice(parse_setup(request))


def discover() -> list[str]:
    """The serial ports, listed here for all the serial drivers. None is opened, since that may reset a board."""
    return list_ports()
