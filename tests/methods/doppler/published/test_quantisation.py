import numpy as np
import pytest

from fetalbeat import Recording
from fetalbeat.methods.doppler.published.quantisation import QuantisedAudio
from tests.methods.doppler.sounds import times_s


def echo_of(samples, rate_hz=3000):
    return np.concatenate(
        list(QuantisedAudio(Recording.from_samples(samples, rate_hz), 3000).blocks())
    )


def tone(rate_hz=3000):
    return np.sin(2 * np.pi * 310 * times_s(5, rate_hz))


@pytest.mark.parametrize("gain", [1e-6, 1, 1e6])
@pytest.mark.parametrize("rate_hz", [3000, 44100])
def test_any_gain_offset_and_rate_fill_14_bits_at_the_same_times(gain, rate_hz):
    echo = echo_of(gain * (tone(rate_hz) + 50), rate_hz)
    assert echo[300:-300] == pytest.approx(8192 * tone()[300:-300], abs=20)


def test_a_click_saturates_and_leaves_the_rest_its_bits():
    samples = tone()
    samples[100] = 1e5
    echo = echo_of(samples)
    assert echo[100] == 32767
    assert echo[1000:].max() > 8000


def test_missing_samples_are_silent():
    samples = tone()
    samples[3000:6000] = np.nan
    assert np.ptp(echo_of(samples)[3000:6000]) == 0
