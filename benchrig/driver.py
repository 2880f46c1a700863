"""All that a driver needs. docs/hardware.md shows how to write one."""

__all__ = [
    *("Block", "Device", "DeviceRequest", "Input", "InputRequest", "Stream"),
    *("DeviceAbsentError", "DeviceError", "InputError"),
]
