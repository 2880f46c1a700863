"""By how much two sources differ, beside what their uncertainties allow."""

from dataclasses import dataclass

import numpy as np

from benchrig.source.model import Source


@dataclass(frozen=True)
class Change:
    value: float
    u95: float

    @property
    def significant(self) -> bool:
        return abs(self.value) > self.u95


def differences(first: Source, second: Source) -> list[dict[str, Change | None]]:
    """For each harmonic: the relative change of |Qs| and |Zs|, and that of their phases in degrees.

    The errors count as independent, which overstates the uncertainty where both tests share a sensor or a fluid.
    """
    same_zero = first.phase_known == second.phase_known and first.elements == second.elements
    rows = []
    for k in range(min(len(first.flow), len(second.flow))):
        row: dict[str, Change | None] = dict.fromkeys(("flow", "flow_deg", "impedance", "impedance_deg"))
        for name in ("flow", "impedance") if first.trusted[k] and second.trusted[k] else ():
            (old, old_u95), (new, new_u95) = (
                (getattr(s, name)[k], getattr(s, f"{name}_u95")[k]) for s in (first, second)
            )
            share = float(np.hypot(old_u95 / abs(old), new_u95 / abs(new)))
            row[name] = Change(float(abs(new / old)) - 1, share * float(abs(new / old)))
            if same_zero or name == "impedance":
                row[f"{name}_deg"] = Change(float(np.degrees(np.angle(new / old))), float(np.degrees(share)))
        rows.append(row)
    return rows
