import numpy as np
import pytest

from fetalbeat.core.recording import Recording
from fetalbeat.methods.doppler.published.envelope import (
    ENVELOPE_2020,
    RECTIFIED,
    Envelope,
    EnvelopeSettings,
    envelope_of,
)
from fetalbeat.methods.doppler.published.quantisation import QuantisedAudio


def bursts(frequencies_hz, rate_hz):
    """A short tone of each frequency, centred on 1 s, 2 s and so on."""
    times_s = np.arange((len(frequencies_hz) + 1) * rate_hz) / rate_hz
    return sum(
        np.exp(-(((times_s - number) / 0.03) ** 2)) * np.cos(2 * np.pi * hz * (times_s - number))
        for number, hz in enumerate(frequencies_hz, start=1)
    )


def whole(samples, rate_hz, band_hz, settings, **options):
    envelope = envelope_of(Recording.from_samples(samples, rate_hz), band_hz, settings, **options)
    return envelope.read(0, 10**7)


@pytest.mark.parametrize("settings", [EnvelopeSettings(), ENVELOPE_2020, RECTIFIED])
@pytest.mark.parametrize(
    ("band_hz", "inside_hz", "outside_hz"), [((100, 600), 400, 900), ((2000, 4000), 3500, 1500)]
)
def test_a_burst_shows_at_its_own_time_and_only_in_its_band(
    settings, band_hz, inside_hz, outside_hz
):
    envelope = whole(bursts([inside_hz, outside_hz], 16000), 16000, band_hz, settings)
    assert len(envelope) == 3000
    assert np.average(np.arange(1500), weights=envelope[:1500]) == pytest.approx(1000, abs=1)
    assert envelope[1500:].max() < 0.01 * envelope.max()


def test_with_the_slope_twice_the_frequency_counts_twice():
    envelope = whole(bursts([200, 400], 3000), 3000, (100, 600), EnvelopeSettings(), slope=True)
    assert envelope[2000] / envelope[1000] == pytest.approx(2, rel=0.05)


def test_the_size_of_the_blocks_leaves_no_trace(monkeypatch):
    noise = np.random.default_rng(0).normal(size=6000).clip(-1, 1)
    expected = whole(noise, 3000, (100, 600), EnvelopeSettings())
    samples = np.concatenate(
        list(QuantisedAudio(Recording.from_samples(noise, 3000), 3000).blocks())
    )
    monkeypatch.setattr(QuantisedAudio, "blocks", lambda echo: np.array_split(samples, 857))
    assert np.array_equal(whole(noise, 3000, (100, 600), EnvelopeSettings()), expected)


def test_reading_may_step_back_a_little_but_the_distant_past_is_forgotten():
    samples = np.arange(30_000, dtype=np.int16)
    envelope = Envelope(np.array_split(samples, 77), 1000)
    assert envelope.read(25_000, 3).tolist() == [25_000, 25_001, 25_002]
    assert envelope.read(20_000, 1).tolist() == [20_000]
    assert envelope.read(29_999, 5).tolist() == [29_999]
    with pytest.raises(ValueError, match="no longer held"):
        envelope.read(0, 1)
