import numpy as np
import pytest

from benchrig.errors import InputError
from benchrig.signals.checks import Levels
from tests.signals.shaft import Shaft

PUMP = Shaft().pressure()
NOISE = np.random.default_rng(3).normal(0, 1, len(PUMP))


def wave(shape, period):
    phase = 2 * np.pi * np.arange(20000) / period
    return {
        "sine": np.sin(phase),
        "flat crest": np.cos(phase) - np.cos(2 * phase) / 4,
        "gear": 1 - 2 * (phase / np.pi % 2 - 1) ** 2,
    }[shape]


@pytest.mark.parametrize("shape", ["sine", "flat crest", "gear"])
@pytest.mark.parametrize("period", [8, 50, 64, 103.7, 128, 400, 1234.5])
def test_clean_signals_raise_no_alarm_however_they_are_quantised(shape, period):
    clean = wave(shape, period)
    steps = np.geomspace(1.5, 30000, 25)
    noises = (0, 0.3 * NOISE[: len(clean)])
    signals = [
        clean,
        clean.astype(np.float32),
        *(np.rint(clean * count + noise) for count in steps for noise in noises),
    ]
    assert [number for number, signal in enumerate(signals) if Levels.of(signal).clipped(None)] == []


@pytest.mark.parametrize("size", [0.2, 0.5, 3, 100])
def test_quantised_noise_raises_no_alarm(size):
    assert not Levels.of(np.rint(size * NOISE)).clipped(None)


@pytest.mark.parametrize("share", [0.03, 0.1, 0.4])
@pytest.mark.parametrize("steps", [300, 10000])
@pytest.mark.parametrize("sign", [1, -1])
def test_clipping_at_either_rail_is_found(share, steps, sign):
    signal = PUMP + 0.003 * NOISE
    clipped = sign * np.minimum(signal, np.quantile(signal, 1 - share))
    assert Levels.of(np.rint(30000 + steps * clipped).astype(np.uint16)).clipped(None)


def test_clipping_that_sets_in_slowly_is_found():
    signal = np.minimum(PUMP + np.linspace(0, 0.5, len(PUMP)) ** 2, PUMP.max() + 0.05)
    signal[100] = signal.max()
    levels = Levels()
    for block in np.split(signal, 4):
        levels.add(block, np.empty(len(block), np.float32))
    assert levels.clipped(None)
    assert (levels.mean, levels.rms) == pytest.approx((signal.mean(), signal.std()), abs=1e-6)


def test_one_sample_at_a_known_limit_is_clipping():
    assert Levels.of(np.append(PUMP, 10.0)).clipped((-10, 10))
    assert not Levels.of(np.append(PUMP, 9.9)).clipped((-10, 10))


def test_a_constant_is_dead_and_not_clipped():
    levels = Levels.of(np.full(100, 4.2))
    assert levels.dead
    assert not levels.clipped(None)


@pytest.mark.parametrize("values", [[], [1, np.nan], [np.inf, -np.inf]])
def test_no_levels_without_numbers(values):
    with pytest.raises(InputError):
        Levels.of(np.array(values))
