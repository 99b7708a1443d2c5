"""The accuracy targets, on public recordings."""

import numpy as np
import pytest

from benchmarks.scores import ecg_f1_pct
from fetalbeat import analyze, compare

VARANINI_F1_PCT = 98.69


@pytest.mark.parametrize("record", ["r01", "r04", "r08"])
def test_the_scalp_gives_the_marked_beats(data, record):
    path = data / "adfecgdb" / f"{record}.edf"
    assert ecg_f1_pct(analyze(path).beats, analyze(f"{path}.qrs").beats) >= 99.9


def test_the_abdomen_gives_the_scalps_intervals(data):
    path = data / "adfecgdb" / "r04.edf"
    comparison = compare(analyze(path, kind="abdominal-ecg"), path)
    assert comparison.error_ms <= 1.5
    assert comparison.loss_pct <= 2


def test_the_default_beats_varanini_on_the_challenge_records(data):
    scores = [
        ecg_f1_pct(analyze(path).beats, analyze(path.with_suffix(".fqrs")).beats)
        for path in (data / "cinc2013").glob("*.hea")
    ]
    assert len(scores) == 30
    assert np.mean(scores) > VARANINI_F1_PCT


def test_remnants_at_twice_the_mothers_rate_are_not_the_fetus(data):
    # In this lead the fetus, at 140 bpm, is too faint to follow, and the mother leaves much behind.
    beats = analyze(data / "cinc2013" / "a11.hea", channels=["AECG2"]).beats
    assert beats.maternal.median_bpm == pytest.approx(96, abs=2)
    assert not np.any(beats.fhr_bpm[beats.valid] > 165)
