"""From a recording and what the rig says of it, to a run in SI units."""

import datetime
from dataclasses import replace

import numpy as np

from benchrig.errors import Doubt, InputError, doubts_in
from benchrig.hydraulics.chain import Conditions, Load
from benchrig.recordings.recording import Channel, Recording
from benchrig.report.harmonics import Harmonics
from benchrig.report.identification import Measurement
from benchrig.report.result import BAR, LITRES_A_MINUTE, number
from benchrig.rig.channels import RigChannel
from benchrig.rig.model import OperatingPoint, Rig, RunEntry
from benchrig.rig.sheet import Scale
from benchrig.source.runs import Run, Setup
from benchrig.workflows.harmonics import Shaft, find_harmonics

_TEMPERATURE_DRIFT = 5.0  # K; it moves the speed of sound of oil by over 1 %
_MEAN_SAMPLES = 1 << 22


def measure(rig: Rig, recording: Recording, entry: RunEntry, harmonics: int, checksum: str = "") -> Measurement:
    """The rig's present calibrations apply, so that a corrected sheet corrects old recordings."""
    stored = recording.run
    if (load_name := entry.load or (stored.load if stored else None)) is None:
        raise InputError(f"{recording.path}: the file does not name its load. List it in [[runs]] of {rig.path}.")
    try:
        load = rig.load(load_name)
    except InputError as error:
        raise InputError(f"{recording.path} was recorded on the load '{load_name}', but in {error}") from None
    if not load.sensors or not rig.channels:
        raise InputError(f"{rig.path}: loads.{load_name}: a run needs a sensor in the chain, and its [channels] table.")
    point = _operating_point(rig, recording, entry)
    conditions = Conditions(rig.fluid, point.pressure or 0.0, point.flow or 0.0)
    try:
        load.check(conditions)
    except InputError as error:
        raise InputError(f"{recording.path} on the load '{load_name}' of {rig.path}: {error}") from None

    sensors = [rig.channels[name] for name in load.sensors]
    channels = [fast_channel(recording, sensor) for sensor in sensors]
    scales = [scale_of(recording, sensor, channel) for sensor, channel in zip(sensors, channels, strict=True)]
    found = find_harmonics(
        recording, channels, shaft_of(rig, recording, point.speed), harmonics, entry.start, entry.end
    )
    if any(level.dead for level in found.levels):
        raise InputError(f"{recording.path}: {' '.join(doubts_in(found.warnings))}")

    sites = load.sites(found.frequency, conditions)
    means = [sites[place[0]].pressure for place in load.sensors.values()]
    gains, warnings = [], list(found.warnings)
    for sensor, channel, scale, level, mean in zip(sensors, channels, scales, found.levels, means, strict=True):
        # An AC-coupled input has lost the mean, which says where on a curved calibration the sensor works.
        has_mean = not (channel.highpass or sensor.highpass)
        slope = scale.slope(level.mean if has_mean else float(scale.raw(mean)))
        gains.append(slope / sensor.response_at(found.frequency))
        if has_mean and abs(level.mean) > level.rms:
            warnings += _mean_warnings(sensor.name, float(scale.value(level.mean)), mean)
    usable = _usable_harmonics(recording, found, load, conditions, sensors)
    run = Run(
        str(recording.path),
        Setup(load, conditions, tuple(load.sensors), tuple(sensor.calibration for sensor in sensors)),
        found.elements,
        found.speed,
        (found.amplitude * gains).T[:usable],
        (found.noise * np.abs(gains)).T[:usable],
        found.speed_spread,
        found.phase_known,
        found.tracked_on,
    )
    warnings += _bench_warnings(rig, recording, sensors, load_name)
    return Measurement(
        recording.path,
        checksum,
        load_name,
        entry.point_name,
        run,
        bool(found.clipped),
        found.miscounted,
        recording.simulated,
        tuple(warnings),
    )


def shaft_of(rig: Rig, recording: Recording, speed: float | None) -> Shaft:
    if (tacho := rig.channel_of_kind("tacho")) is None:
        return Shaft(rig.pump.elements, speed)
    channel = fast_channel(recording, tacho)
    return Shaft(rig.pump.elements, speed, replace(channel, delay=channel.delay + tacho.delay), tacho.pulses)


def scale_of(recording: Recording, sensor: RigChannel, channel: Channel) -> Scale:
    try:
        return sensor.scale_from(channel.unit)
    except InputError as error:
        raise InputError(f"{recording.path}: {error}") from None


def mean_of_kind(rig: Rig, recording: Recording, kind: str) -> float | None:
    """The SI mean of the rig's sensor of mean pressure, flow or temperature, if the recording has it."""
    if (sensor := rig.channel_of_kind(kind)) is None:
        return None
    everything = replace(recording, channels=recording.channels + recording.slow_channels)
    try:
        channel = _channel_of(everything, sensor)
    except InputError:
        return None
    values = np.asarray(channel.samples[:_MEAN_SAMPLES])
    values = values[np.isfinite(values)]
    return float(scale_of(recording, sensor, channel).value(values.mean(dtype=float))) if len(values) else None


def fast_channel(recording: Recording, sensor: RigChannel) -> Channel:
    if sensor.name in (channel.name for channel in recording.slow_channels):
        raise InputError(f"{recording.path}: '{sensor.name}' comes from a slow device, which cannot resolve harmonics.")
    try:
        return _channel_of(recording, sensor)
    except InputError as error:
        why = " ".join(note for note in recording.notes if f"'{sensor.column}'" in note)
        raise InputError(f"{error} {why or f'Its name in the files is `column` in {sensor.where}.'}") from None


def _channel_of(recording: Recording, sensor: RigChannel) -> Channel:
    if recording.run:
        return recording.channel(sensor.name)
    if sensor.position and sensor.position <= len(recording.channels):
        named = [channel for channel in recording.channels if channel.name == sensor.column]
        return named[0] if named else recording.channels[sensor.position - 1]
    return recording.channel(sensor.column)


def _operating_point(rig: Rig, recording: Recording, entry: RunEntry) -> OperatingPoint:
    """From [[runs]], then what the recording states, then its sensors, then the rig's only point."""
    point = entry.point
    if stored := recording.run:
        point = point.filled_from(OperatingPoint(stored.speed, stored.pressure, stored.flow))
    if point.pressure is None:
        point = replace(point, pressure=mean_of_kind(rig, recording, "mean_pressure"))
    if point.flow is None:
        point = replace(point, flow=mean_of_kind(rig, recording, "flow"))
    return point.filled_from(rig.point() if len(rig.points) == 1 else OperatingPoint(rig.pump.speed))


def _usable_harmonics(
    recording: Recording, found: Harmonics, load: Load, conditions: Conditions, sensors: list[RigChannel]
) -> int:
    highest = min(load.plane_wave_limit(conditions.fluid), *(sensor.highest_frequency for sensor in sensors))
    if not (usable := int((np.isfinite(found.amplitude).all(axis=0) & (found.frequency <= highest)).sum())):
        raise InputError(
            f"{recording.path}: the pump pulses at {found.frequency[0]:.4g} Hz, but the sensors' calibrations and "
            f"plane waves in the pipes hold only up to {highest:.4g} Hz."
        )
    return usable


def _plausible(measured: float, expected: float) -> bool:
    return 0.8 * expected < measured < 1.25 * expected


def _mean_warnings(name: str, measured: float, expected: float) -> list[str]:
    """The mean pressure is a free check of the calibration."""
    if expected < 2e5 or _plausible(measured, expected):
        return []
    cause = "Its polarity looks reversed" if measured < 0 else "Check its sensitivity, its unit and the run's pressure"
    return [
        Doubt(
            f"'{name}' reads a mean of {number(measured * BAR, 3)} bar where {number(expected * BAR, 3)} bar is "
            f"expected. {cause}. If it is AC-coupled, state its highpass."
        )
    ]


def _bench_warnings(rig: Rig, recording: Recording, sensors: list[RigChannel], load: str) -> list[str]:
    warnings = []
    if stored := recording.run:
        for sensor in sensors:
            if sensor.sheet and stored.calibrations.get(sensor.name, sensor.sheet.text) != sensor.sheet.text:
                warnings.append(f"The sheet of '{sensor.name}' has changed since the recording. The new one is used.")
        if stored.load != load:
            warnings.append(f"It was recorded as '{stored.load}', and is used as '{load}', as [[runs]] says.")
    for kind, key, factor, unit in (
        ("mean_pressure", "pressure", BAR, "bar"),
        ("flow", "flow", LITRES_A_MINUTE, "L/min"),
    ):
        planned = [value for point in rig.points.values() if (value := getattr(point, key))]
        read = mean_of_kind(rig, recording, kind)
        if planned and read is not None and not any(_plausible(read, value) for value in planned):
            warnings.append(
                Doubt(
                    f"The sensor of kind '{kind}' reads {number(read * factor, 3)} {unit}, which is near none of the "
                    "rig's points. If that is not so, check its sensitivity and offset."
                )
            )
    temperature = mean_of_kind(rig, recording, "temperature")
    if temperature and rig.temperature and abs(temperature - rig.temperature) > _TEMPERATURE_DRIFT:
        warnings.append(
            f"The fluid was at {temperature - 273.15:.0f} °C, not at the stated {rig.temperature - 273.15:.0f} °C."
        )
    return warnings


def day_of(recording: Recording) -> datetime.date:
    """When the calibrations had to be valid: the day of the recording, or today where the file does not say."""
    try:
        return datetime.date.fromisoformat(recording.run.started[:10] if recording.run else "")
    except ValueError:
        return datetime.date.today()
