import subprocess
import sys

import numpy as np
import pytest

from benchrig.errors import InputError
from benchrig.signals.harmonics import U95_PER_RMS, angle_average, project, waveform
from benchrig.signals.tacho import angle_from_tacho
from tests.signals.shaft import ELEMENTS, TRUTH, Shaft

SHAFT = Shaft()
ANGLE = angle_from_tacho(SHAFT.tacho(), SHAFT.rate, 1)


def test_harmonics_under_wander_hum_shaft_orders_and_a_large_mean():
    hum = 0.5 * np.sin(2 * np.pi * 50 * SHAFT.time) + 0.1 * np.sin(2 * np.pi * 250 * SHAFT.time)
    orders = sum(0.3 * np.cos(2 * np.pi * order * SHAFT.turns) for order in (1, 2, 8, 10, 19))
    found = project([1e4 + SHAFT.pressure() + hum + orders], ANGLE, ELEMENTS, 12)
    assert found.amplitude[0] == pytest.approx([*TRUTH, 0, 0], abs=1e-4)
    assert found.speed == pytest.approx(SHAFT.mid_speed, rel=1e-4)
    assert found.speed_spread == pytest.approx(SHAFT.wander / 1.4, rel=0.2)


@pytest.mark.parametrize(
    ("shaft", "harmonics"),
    [
        (Shaft(rate=5200, wander=0), 10),
        (Shaft(rate=102400, seconds=0.5, wander=0), 200),
        (Shaft(rate=50000, speed=1.1, seconds=10, wander=0), 10),
    ],
    ids=["near Nyquist", "many harmonics", "long revolutions"],
)
def test_extreme_sizes_keep_their_accuracy(shaft, harmonics):
    truth = np.exp(1j * np.arange(harmonics) ** 2) / np.arange(1, harmonics + 1)
    found = project([shaft.pressure(truth)], angle_from_tacho(shaft.tacho(), shaft.rate, 1), ELEMENTS, harmonics)
    assert found.amplitude[0] == pytest.approx(truth, abs=3e-6)


@pytest.mark.parametrize(
    ("dtype", "mean", "gain"), [(np.int16, -9000, 14000), (np.uint16, 30000, 14000), ("f4", 1e7, 1e4)]
)
def test_any_sample_type(dtype, mean, gain):
    signal = np.rint(mean + gain * SHAFT.pressure()).astype(dtype)
    found = project([signal], ANGLE, ELEMENTS, 10)
    assert found.amplitude[0] / gain == pytest.approx(TRUTH, abs=1e-4)
    assert found.levels[0].mean == pytest.approx(mean, abs=1e-3 * gain)
    assert found.levels[0].rms == pytest.approx(gain * np.linalg.norm(TRUTH) / np.sqrt(2), rel=1e-3)


def coverage(trials, noise, rise=4.0, tacho_noise=0.0, speed=24.7, **shaft_options):
    """The share of the errors that lie within their u95."""
    random, inside = np.random.default_rng(5), []
    for _ in range(trials):
        shaft = Shaft(rate=12800, speed=speed, start=random.random(), **shaft_options)
        size = len(shaft.time)
        tacho = shaft.tacho(rise=rise) + random.normal(0, tacho_noise, size)
        signal = shaft.pressure() + 0.2 * np.sin(2 * np.pi * 50 * shaft.time) + random.normal(0, noise, size)
        found = project([signal], angle_from_tacho(tacho, shaft.rate, 1), ELEMENTS, 10)
        inside.append(abs(found.amplitude[0] - TRUTH) < U95_PER_RMS * found.noise[0])
    return np.mean(inside)


@pytest.mark.parametrize("seconds", [0.45, 1.6])
def test_u95_holds_the_truth_95_times_in_100(seconds):
    assert 0.93 < coverage(100, noise=0.2, seconds=seconds) < 0.98


@pytest.mark.parametrize(
    "options",
    [
        {"rise": 1e-6},
        {"rise": 1e-6, "wander": 0, "speed": 25.0},
        {"rise": 1e-6, "wander": 0, "speed": 12800 / 500.5},
        {"rise": 1, "wander": 0, "speed": 25.0},
        {"rise": 12, "tacho_noise": 0.2},
    ],
    ids=["square", "square and locked to the clock", "square and half locked", "steep and locked", "noisy"],
)
def test_u95_covers_an_imperfect_tacho(options):
    assert coverage(60, noise=0.002, **options) > 0.9


def test_a_long_signal_is_read_in_bounded_slices():
    class OnDisk:
        def __init__(self, values):
            self.values, self.longest = values, 0

        def __len__(self):
            return len(self.values)

        def __getitem__(self, span):
            self.longest = max(self.longest, len(self.values[span]))
            return self.values[span]

    shaft = Shaft(seconds=40)
    tacho, pressure = OnDisk(shaft.tacho()), OnDisk(shaft.pressure())
    found = project([pressure], angle_from_tacho(tacho, shaft.rate, 1), ELEMENTS, 10)
    assert found.amplitude[0] == pytest.approx(TRUTH, abs=1e-4)
    assert max(tacho.longest, pressure.longest) < 300_000


def test_harmonics_do_not_wait_for_scipy_to_load():
    code = (
        "import sys, benchrig.signals.harmonics, benchrig.signals.tacho, benchrig.signals.tracking; print(*sys.modules)"
    )
    assert "scipy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_a_dead_channel_gives_zero():
    found = project([np.full(len(SHAFT.time), 3.3)], ANGLE, ELEMENTS, 3)
    assert found.levels[0].dead
    assert abs(found.amplitude).max() < 1e-12


@pytest.mark.parametrize("value", [np.nan, np.inf, -9.9e37])
def test_samples_that_are_not_numbers_are_refused(value):
    with pytest.raises(InputError, match="missing or out of range"):
        project([np.where(SHAFT.during(5, 5.01), value, SHAFT.pressure())], ANGLE, ELEMENTS, 3)


@pytest.mark.parametrize(
    ("channels", "samples", "elements", "harmonics"),
    [(0, None, 9, 3), (1, 999, 9, 3), (1, None, 0, 3), (1, None, 9, 0)],
)
def test_odd_requests_are_refused(channels, samples, elements, harmonics):
    with pytest.raises(InputError):
        project([SHAFT.pressure()[:samples]] * channels, ANGLE, elements, harmonics)


def test_waveform_follows_the_sign_convention_and_skips_unknown_harmonics():
    phase = 2 * np.pi * np.arange(16) / 16
    assert waveform(np.array([2, np.nan, -1j]), 16) == pytest.approx(2 * np.cos(phase) + np.sin(3 * phase))


def test_angle_average_keeps_only_what_turns_with_the_shaft():
    signal = np.cos(6 * np.pi * SHAFT.turns) + np.sin(2 * np.pi * 61 * SHAFT.time)
    assert angle_average(signal, ANGLE, 60) == pytest.approx(np.cos(6 * np.pi * np.arange(60) / 60), abs=0.04)


def test_the_angle_between_marks_follows_the_wander():
    samples = np.linspace(ANGLE.marks[0], ANGLE.marks[-1], 500)
    assert ANGLE.turns(samples) + 1 == pytest.approx(SHAFT.turns_at(samples / SHAFT.rate), abs=1e-4)
