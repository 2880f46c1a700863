import numpy as np
import pytest

from benchrig.errors import InputError
from benchrig.signals.spectrum import amplitude_spectrum, cross_spectra, segment_size
from benchrig.signals.wavespeed import fit_wave_speed

RATE, SAMPLES = 12800, 1 << 15
TIME = np.arange(SAMPLES) / RATE
UNEVEN, EVEN = np.array([0, 0.33, 0.8]), np.array([0, 0.5, 1.0])


def pump(positions, noise=0.003):
    """A periodic wave at 1350 m/s, and its echo."""

    def wave(time):
        return sum(np.cos(2 * np.pi * 223.4 * order * time + order**2) / order**1.5 for order in range(1, 13))

    delay = positions[:, None] / 1350
    hiss = np.random.default_rng(0).normal(0, noise, (3, SAMPLES))
    return wave(TIME - delay) + 0.7 * wave(TIME + delay - 0.0071) + hiss


def hiss_in_air():
    """Noise from both ends of a tube in which a wave needs 11 and 30 samples to the second and third sensor."""
    forward, backward, *own = np.random.default_rng(1).normal(size=(5, SAMPLES))
    lags = np.array([0, 11, 30])
    waves = [np.roll(forward, lag) + 0.5 * np.roll(backward, -lag) for lag in lags]
    return waves + 0.03 * np.array(own), lags * 343 / RATE


def fit(signals, positions, band=(100, 3000)):
    frequency, spectra, _ = cross_spectra(list(signals), RATE, segment_size(len(signals[0]), RATE, 10))
    inside = (frequency >= band[0]) & (frequency <= band[1])
    return fit_wave_speed(frequency[inside], spectra[inside], positions)


@pytest.mark.parametrize("positions", [UNEVEN, EVEN, UNEVEN[::-1] - 5])
@pytest.mark.parametrize(("noise", "hum"), [(0, 0), (0.003, 0), (0.003, 0.05)])
def test_speed_from_pump_harmonics(positions, noise, hum):
    found = fit(pump(positions, noise) + hum * np.sin(2 * np.pi * 150 * TIME), positions)
    assert abs(found.speed - 1350) < found.u95 < 3


def test_speed_from_broadband_noise():
    found = fit(*hiss_in_air(), band=(0, 1600))
    assert abs(found.speed - 343) < found.u95 < 0.5


def test_a_speed_and_its_near_alias_are_not_chosen_between():
    positions = np.array([0, 2.5, 5])
    with pytest.raises(InputError, match="equally well"):
        fit(pump(positions), positions)


@pytest.mark.parametrize(
    ("signals", "positions", "band", "message"),
    [
        (np.random.default_rng(2).normal(size=(3, SAMPLES)), UNEVEN, (100, 3000), "not coherent"),
        (pump(UNEVEN) * [[1], [0], [1]], UNEVEN, (100, 3000), "alive"),
        (np.zeros((3, SAMPLES)), UNEVEN, (100, 3000), "no signal"),
        (pump(UNEVEN)[[1, 0, 2]], UNEVEN, (100, 3000), "no speed"),
        (pump(UNEVEN)[[0, 0, 0]], UNEVEN, (100, 3000), "no speed"),
        (pump(UNEVEN), np.array([0, 0.3, 0.3]), (100, 3000), "different positions"),
        (pump(UNEVEN), UNEVEN, (7000, 9000), "band"),
        (pump(UNEVEN)[:, :100], UNEVEN, (100, 3000), "too short"),
        (pump(UNEVEN) * np.nan, UNEVEN, (100, 3000), "missing"),
    ],
)
def test_no_speed_is_invented(signals, positions, band, message):
    with pytest.raises(InputError, match=message):
        fit(signals, positions, band)


def test_amplitude_spectrum_reads_peak_amplitudes():
    frequency, amplitude = amplitude_spectrum(7 + 0.3 * np.sin(2 * np.pi * 431.7 * TIME[:20000]), RATE, padding=8)
    assert (frequency[amplitude.argmax()], amplitude.max()) == pytest.approx((431.7, 0.3), rel=2e-3)
