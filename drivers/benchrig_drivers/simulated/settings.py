"""The rig's [simulation] table."""

import math
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from benchrig.rig.sheet import percentage
from benchrig.rig.tables import Duration, Pressure, Table


class Fault(Table):
    """It starts `at` a time after the device does. Without a channel it strikes every pressure sensor."""

    type: Literal["dropout", "clipping", "dead_sensor", "lost_pulses", "unplug"]
    at: Duration = 0.0
    duration: Duration | None = None
    channel: str | None = None

    @property
    def end(self) -> float:
        usual = {"dropout": 0.2, "lost_pulses": 0.08}.get(self.type, math.inf)
        return self.at + (usual if self.duration is None else self.duration)


def _share(text: object) -> float:
    return percentage(text, "simulation.wander")


class Settings(Table):
    seed: Annotated[int, Field(ge=0)] = 0
    realtime: bool = True
    exact: bool = False  # the bench is as stated; otherwise each toleranced value lies somewhere in its tolerance
    noise: Pressure = 1e3  # RMS of each sample
    wander: Annotated[float, BeforeValidator(_share), Field(le=0.02)] = 0.002  # largest, as a share of the speed
    bits: Annotated[int, Field(ge=8, le=24)] = 18
    faults: tuple[Fault, ...] = ()
