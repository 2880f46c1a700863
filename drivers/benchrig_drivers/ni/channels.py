"""Adding the rig's channels to a task."""

from typing import Any

from benchrig_drivers.ni.properties import UNSUPPORTED, query
from benchrig_drivers.ni.settings import ChannelSettings

_TERMINALS = {
    "default": "DEFAULT",
    "differential": "DIFF",
    "pseudodifferential": "PSEUDO_DIFF",
    "rse": "RSE",
    "nrse": "NRSE",
}
_FALLBACK_RANGE = (-5.0, 5.0)  # V
_LOOP_RANGE = (0.0, 0.02)  # A; from zero, so that a broken 4-20 mA loop shows


def add_channel(task: Any, module: Any, settings: ChannelSettings) -> Any:
    """Add one channel of `module` to the task, and return nidaqmx's object for it."""
    from nidaqmx.constants import ExcitationSource, TerminalConfiguration

    terminal = TerminalConfiguration[_TERMINALS[settings.terminal]]
    if settings.type == "current":
        return _add_current_channel(task, settings, terminal)
    low, high = (-settings.range, settings.range) if settings.range else _widest_range(module)
    channel = task.ai_channels.add_ai_voltage_chan(
        settings.channel, terminal_config=terminal, min_val=low, max_val=high
    )
    _set_coupling(channel, settings.ac_coupled)
    if settings.type == "iepe":  # NI-DAQmx has no channel type for an IEPE pressure sensor
        channel.ai_excit_src = ExcitationSource.INTERNAL
        channel.ai_excit_val = settings.excitation
    return channel


def _add_current_channel(task: Any, settings: ChannelSettings, terminal: Any) -> Any:
    from nidaqmx.constants import CurrentShuntResistorLocation as Shunt

    # A shunt is never assumed: a guessed resistance would scale every value without a word.
    shunt = {"shunt_resistor_loc": Shunt.INTERNAL}
    if settings.shunt is not None:
        shunt = {"shunt_resistor_loc": Shunt.EXTERNAL, "ext_shunt_resistor_val": settings.shunt}
    low, high = _LOOP_RANGE
    return task.ai_channels.add_ai_current_chan(
        settings.channel, terminal_config=terminal, min_val=low, max_val=high, **shunt
    )


def _widest_range(module: Any) -> tuple[float, float]:
    ends = query(lambda: module.ai_voltage_rngs)  # low, high, low, high, …
    return max(zip(ends[::2], ends[1::2], strict=True), key=lambda pair: pair[1] - pair[0]) if ends else _FALLBACK_RANGE


def _set_coupling(channel: Any, ac_coupled: bool) -> None:
    from nidaqmx.constants import Coupling
    from nidaqmx.errors import DaqError

    try:
        channel.ai_coupling = Coupling.AC if ac_coupled else Coupling.DC
    except DaqError as error:
        if ac_coupled or error.error_code not in UNSUPPORTED:  # an input without the choice is DC-coupled
            raise
