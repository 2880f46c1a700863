"""Continuous, hardware-timed analogue input through NI-DAQmx, on this computer or on an NI gRPC Device Server."""

from benchrig.acquisition.device import Device, DeviceRequest
from benchrig_drivers.ni.device import NiDevice
from benchrig_drivers.ni.properties import describe, query
from benchrig_drivers.ni.settings import parse_setup


def create(request: DeviceRequest) -> Device:
    return NiDevice(parse_setup(request))


def discover() -> list[str]:
    """The devices with analogue inputs on this computer. There are none where NI-DAQmx is not installed."""
    from nidaqmx.system import System

    lines = []
    for module in query(lambda: list(System.local().devices)) or []:
        if channels := query(getattr, module.ai_physical_chans, "channel_names"):
            lines.append(f"{describe(module)}: {channels[0]} to {channels[-1]}")
    return lines
