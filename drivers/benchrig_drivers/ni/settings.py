"""What a rig file may say about an NI device and its channels."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import field_validator, model_validator

from benchrig.acquisition.device import DeviceRequest, InputRequest
from benchrig.errors import InputError
from benchrig.rig.tables import Duration, Frequency, Table, parse_table, quantity

_KEYS_OF_OTHER_TYPES = {
    "voltage": ("excitation", "shunt"),
    "iepe": ("shunt",),
    "current": ("range", "coupling", "highpass", "excitation"),
}


class DeviceSettings(Table):
    server: str | None = None
    settling: Duration | None = None

    @field_validator("server")
    @classmethod
    def _check_server(cls, server: str) -> str:
        if not re.fullmatch(r"([\w.-]+|\[[\da-fA-F:]+\]):\d{1,5}", server):
            raise ValueError(f'write the server as "host:port", not "{server}".')
        return server


class ChannelSettings(Table):
    channel: str
    type: Literal["voltage", "iepe", "current"] = "voltage"
    terminal: Literal["default", "differential", "pseudodifferential", "rse", "nrse"] = "default"
    range: Annotated[float, quantity("V")] | None = None
    coupling: Literal["ac", "dc"] | None = None
    highpass: Frequency | None = None
    excitation: Annotated[float, quantity("A")] = 0.002
    shunt: Annotated[float, quantity("ohm")] | None = None

    @field_validator("channel")
    @classmethod
    def _check_channel(cls, channel: str) -> str:
        if not re.fullmatch(r"[^/,:\s]+/ai\d+", channel, re.IGNORECASE):
            raise ValueError(f'name one input with its device, such as "Dev1/ai0" or "cDAQ1Mod1/ai0", not "{channel}".')
        return channel

    @model_validator(mode="after")
    def _refuse_keys_without_effect(self) -> Self:
        for key in _KEYS_OF_OTHER_TYPES[self.type]:
            if key in self.model_fields_set:
                raise ValueError(f"'{key}' does not apply to type = \"{self.type}\".")
        if self.highpass is not None and not self.ac_coupled:
            raise ValueError("'highpass' is the corner of the AC coupling, so it needs coupling = \"ac\".")
        return self

    @property
    def module(self) -> str:
        return self.channel.partition("/")[0]

    @property
    def ac_coupled(self) -> bool:
        return self.coupling == "ac" or (self.coupling is None and self.type == "iepe")

    @property
    def unit(self) -> str:
        return "mA" if self.type == "current" else "V"

    @property
    def scale(self) -> float:
        """From the volts or amperes of NI-DAQmx to `unit`."""
        return 1000.0 if self.type == "current" else 1.0


@dataclass(frozen=True)
class Setup:
    """A checked request."""

    name: str
    where: str
    rate: float  # Hz, as asked for
    device: DeviceSettings
    channels: dict[str, ChannelSettings]  # by the rig's names, in the order of the request


def parse_setup(request: DeviceRequest) -> Setup:
    device = parse_table(DeviceSettings, request.settings, request.where)
    if request.rate is None:
        raise InputError(f"{request.where}: the key 'rate' is missing. Write it like \"25.6 kHz\".")
    channels: dict[str, ChannelSettings] = {}
    for wanted in request.inputs:
        channels[wanted.name] = _parse_channel(wanted, channels)
    return Setup(request.name, request.where, request.rate, device, channels)


def _parse_channel(wanted: InputRequest, earlier: dict[str, ChannelSettings]) -> ChannelSettings:
    settings = parse_table(ChannelSettings, wanted.settings, wanted.where)
    if settings.ac_coupled and wanted.kind in ("mean_pressure", "flow", "temperature"):
        raise InputError(f"{wanted.where}: AC coupling removes the mean that this channel measures. Use a DC input.")
    for name, other in earlier.items():
        if other.channel.casefold() == settings.channel.casefold():
            raise InputError(f"{wanted.where}: {settings.channel} is already the input of channel '{name}'.")
    return settings
