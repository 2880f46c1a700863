"""The arguments and flags that several commands share."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from benchrig.errors import InputError

if TYPE_CHECKING:
    from benchrig.recordings.recording import Recording
    from benchrig.rig.model import OperatingPoint

RigFile = Annotated[Path, Argument(metavar="RIG", help="The rig file.")]
File = Annotated[Path, Argument(metavar="FILE", help="A recording, in any format that benchrig reads.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document in SI units, and nothing else.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Save a plot as .png, .svg or .pdf.")]
LoadName = Annotated[str, Option(metavar="NAME", help="One of the rig's loads.")]
Count = Annotated[int, Option("--harmonics", min=1, max=200, metavar="N", help="How many harmonics.")]
Pressure = Annotated[str | None, Option(metavar="VALUE", help='Mean, at the port, above the tank: "10 MPa".')]
Flow = Annotated[str | None, Option(metavar="VALUE", help='Mean: "20 L/min".')]
Speed = Annotated[str | None, Option(metavar="VALUE", help='Of the shaft: "1480 rpm".')]
Simulate = Annotated[bool, Option("--simulate", help="Use the simulated bench instead of the rig's devices.")]

Rate = Annotated[str | None, Option(metavar="HZ", help="The sampling rate, where the file does not say.")]
Group = Annotated[str | None, Option(metavar="NAME", help="The group, sheet, variable or archive member to read.")]
TimeColumn = Annotated[str | None, Option(metavar="NAME", help='The time column: a name, a number or "none".')]
TimeUnit = Annotated[str | None, Option(metavar="UNIT", help="The time column's unit, such as ms.")]
Decimal = Annotated[str | None, Option(metavar="SIGN", help='The decimal sign: "." or ",".')]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The text's encoding, such as cp1251.")]


def value_of(text: str, unit: str, flag: str, zero_allowed: bool = False) -> float:
    """A flag's quantity in SI units. A bare number does for seconds and hertz."""
    try:
        if (
            unit in ("s", "Hz")
            and (bare := _bare_number(text)) is not None
            and (bare > 0 or (zero_allowed and bare == 0))
        ):
            return bare
        from benchrig.rig.tables import checked_quantity

        typed = f"{text} {unit}" if unit in ("s", "Hz") and _bare_number(text) is not None else text
        return checked_quantity(typed, unit, "not negative" if zero_allowed else "positive")
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def optional(text: str | None, unit: str, flag: str, zero_allowed: bool = False) -> float | None:
    return None if text is None else value_of(text, unit, flag, zero_allowed)


def speed_of(text: str, flag: str) -> float:
    """In rev/s. A bare number could be that or rpm, so it is refused."""
    if _bare_number(text) is not None:
        raise InputError(f'{flag}: {text} has no unit. Write it like "{text} rpm".')
    from benchrig.rig.tables import shaft_speed

    try:
        return shaft_speed(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def operating_point(speed: str | None, pressure: str | None, flow: str | None) -> "OperatingPoint":
    from benchrig.hydraulics.tolerance import with_names
    from benchrig.rig.model import OperatingPoint

    point = OperatingPoint(
        None if speed is None else speed_of(speed, "--speed"),
        optional(pressure, "Pa", "--pressure", zero_allowed=True),
        optional(flow, "m^3/s", "--flow", zero_allowed=True),
    )
    return with_names(point, "point")


def open_recording(file: Path, rate: str | None, *settings: str | None) -> "Recording":
    """`settings` are the other fields of ReadOptions, in their order."""
    from benchrig.recordings.read import read_recording
    from benchrig.recordings.recording import ReadOptions

    return read_recording(file, ReadOptions(optional(rate, "Hz", "--rate"), *settings))


def _bare_number(text: str) -> float | None:
    try:
        return number if math.isfinite(number := float(text)) else None
    except ValueError:
        return None
