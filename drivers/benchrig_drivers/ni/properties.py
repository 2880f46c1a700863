"""Properties that a device may lack, or fail to give after it was plugged in again."""

from collections.abc import Callable
from typing import Any

UNSUPPORTED = (-200452, -200197)


def query(getter: Callable[..., Any], *arguments: Any) -> Any:
    """What the getter returns, or None where NI-DAQmx fails to say."""
    from nidaqmx.errors import Error

    try:
        return getter(*arguments)
    except Error:
        return None


def describe(module: Any) -> str:
    """A device or a module, for people: "NI 9234 cDAQ1Mod1, serial number 1A2B3C4"."""
    model = query(lambda: module.product_type) or "NI device"
    serial_number = query(lambda: module.serial_num)
    return f"{model} {module.name}" + (f", serial number {serial_number:X}" if serial_number else "")
