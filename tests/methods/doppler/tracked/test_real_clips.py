"""The default method on recorded audio. The rates are model-labelled."""

import numpy as np
import pytest

from benchmarks.accuracy.splices import follow_pauses
from fetalbeat import analyze, read
from tests.methods.doppler.sounds import beats_in


@pytest.mark.parametrize(
    ("name", "bpm"), [("Good.wav", 148), ("sample_1.wav", 152), ("baby.mp3", 141), ("mom.mp3", 96)]
)
def test_finds_the_rate_and_warns_only_of_the_mothers(data, name, bpm):
    analysis = analyze(data / "doppler-real" / name)
    assert analysis.median_bpm == pytest.approx(bpm, abs=3)
    assert any("mother" in warning for warning in analysis.warnings) == (name == "mom.mp3")


def test_a_poor_clip_gives_its_rate_or_none(data):
    assert analyze(data / "doppler-real" / "Poor.wav").median_bpm in (
        None,
        pytest.approx(144, abs=3),
    )


@pytest.mark.parametrize("start_s", np.arange(0, 11, 2.1).round(1))
def test_a_clip_of_two_bursts_a_beat_is_never_doubled(data, start_s):
    recording = read(data / "doppler-real" / "mom.mp3")
    for seconds in (3.75, 6, 20):
        clip = recording.from_samples(
            recording.samples(start_s, start_s + seconds), recording.rate_hz
        )
        assert analyze(clip).median_bpm in (None, pytest.approx(96, abs=5))


@pytest.mark.parametrize("gain", [3, 10, 15, 20])
def test_clipping_that_makes_two_bursts_alike_does_not_double_the_rate(data, gain):
    recording = read(data / "doppler-real" / "mom.mp3")
    samples = recording.samples()
    clipped = np.clip(gain * samples / np.abs(samples).max(), -1, 1)
    for channel in clipped.T:
        assert beats_in(channel, recording.rate_hz).median_bpm in (None, pytest.approx(96, abs=3))


@pytest.mark.parametrize("seed", range(3))
def test_follows_pauses_spliced_into_a_real_recording(data, seed):
    valid_pct, followed_pct, error_ms = follow_pauses(
        read(data / "doppler-real" / "baby.mp3"), seed
    )
    assert valid_pct >= 90
    assert followed_pct >= 80
    assert error_ms <= 1.5
