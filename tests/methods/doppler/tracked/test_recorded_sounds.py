"""The default method on recorded hearts and other sounds that its weights were not fitted on."""

from benchmarks.accuracy.doppler_sounds import clips_of, false_rates, hearts_score
from benchmarks.data import sound_files


def test_heart_sounds_get_the_intervals_of_their_ecg(data):
    score = hearts_score(sound_files(data / "heart-sounds", held_out=True))
    assert score.wrong_rates == 0
    assert score.without_rate <= 1
    assert score.valid_pct >= 97.5
    assert score.error_ms <= 1.9
    assert score.wrong_pct < 0.3


def test_other_sounds_get_no_rate_without_a_warning(data):
    rates = false_rates(clips_of(sound_files(data / "not-a-heart", held_out=True)))
    assert rates.clips > 20
    assert rates.with_rate <= 1
    assert rates.unwarned == 0
