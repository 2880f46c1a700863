"""The simulated bench: a pump, one of the rig's loads and its sensors, behind the Device protocol."""

from benchrig.acquisition.device import DeviceRequest
from benchrig.errors import InputError, suggest
from benchrig.rig.tables import parse_table
from benchrig_drivers.simulated.device import SimulatedDevice
from benchrig_drivers.simulated.settings import Settings


def create(request: DeviceRequest) -> SimulatedDevice:
    if (rig := request.rig) is None or not rig.loads:
        raise InputError(f"{request.where}: the simulated bench needs a rig with at least one load.")
    where = f"{rig.path}: simulation"
    parse_table(Settings, request.settings, request.where)
    settings = parse_table(Settings, {**rig.simulation, **request.settings}, where)
    for number, fault in enumerate(settings.faults, 1):
        if fault.channel is not None and fault.channel not in rig.channels:
            problem = f"there is no channel '{fault.channel}'. {suggest(fault.channel, rig.channels)}"
            raise InputError(f"{where}.faults[{number}]: {problem}")
    return SimulatedDevice(rig, [item.name for item in request.inputs], request.rate, settings)
