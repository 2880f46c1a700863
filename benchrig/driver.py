"""All that a driver needs. docs/hardware.md shows how to write one."""

from benchrig.acquisition.device import Block, Device, DeviceRequest, Input, InputRequest, Stream
from benchrig.errors import DeviceAbsentError, DeviceError, InputError

__all__ = [
    "Block",
    "Device",
    "DeviceAbsentError",
    "DeviceError",
    "DeviceRequest",
    "Input",
    "InputError",
    "InputRequest",
    "Stream",
]
