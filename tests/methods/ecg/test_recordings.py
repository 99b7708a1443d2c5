"""Accuracy on public recordings."""

import numpy as np
import pytest

from benchmarks.scores import ecg_f1_pct, interval_errors_ms
from fetalbeat import Beats, Recording, analyze, compare, read
from tests.methods.ecg import scenes
from tests.methods.ecg.checks import assert_rhythm
from tests.methods.ecg.transplant import Transplant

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


def test_one_lead_of_the_challenge_records_mostly_gives_the_beats(data):
    scores = [
        ecg_f1_pct(
            analyze(path, channels=["AECG1"]).beats, analyze(path.with_suffix(".fqrs")).beats
        )
        for path in (data / "cinc2013").glob("*.hea")
    ]
    assert np.mean(scores) > 85


@pytest.mark.parametrize(("record", "fetal_bpm"), [("35", 143), ("36", 147)])
def test_a_young_fetus_is_found_in_24_leads_and_the_mother_on_her_chest(data, record, fetal_bpm):
    analysis = analyze(data / "fetal-ecg" / "ninfea" / f"{record}.hea")
    assert len(analysis.recording.chest_leads) == 3
    assert analysis.median_bpm == pytest.approx(fetal_bpm, abs=2)
    assert analysis.loss_pct < 25
    assert analysis.beats.maternal.median_bpm == pytest.approx(98, abs=2)
    # Her complex is broad and notched.
    assert not any("square pulses" in warning for warning in analysis.warnings)


@pytest.mark.parametrize("record", ["r2", "r5", "r12"])
def test_each_single_lead_of_a_labour_gives_the_beats_and_their_stv_or_a_warning(data, record):
    path = data / "fetal-ecg" / "labour" / f"{record}.hea"
    marked_s = np.loadtxt(path.with_suffix(".beats.txt"))

    def first_minutes(kind):
        leads = read(path, kind=kind).samples(0, 60).T
        return [analyze(Recording.from_samples(lead, 500, kind=kind)) for lead in leads]

    (scalp,) = first_minutes("direct-ecg")
    for lead in first_minutes("abdominal-ecg"):
        assert ecg_f1_pct(lead.beats, Beats.from_times(marked_s[marked_s < 60])) > 96
        warned = any("Timing noise" in warning for warning in lead.warnings)
        assert warned or lead.indices["S_DAW"] < 1.25 * scalp.indices["S_DAW"]


@pytest.mark.parametrize(
    ("record", "rhythm", "seed"),
    [
        ("a16", "premature beats", 6),
        ("a27", "block", 5020),
        ("a29", "bigeminy", 12022),
        ("a34", "bigeminy", 9026),
        ("a36", "bigeminy", 5028),
    ],
)
def test_a_faint_fetus_with_an_arrhythmia_has_no_wrong_interval(data, record, rhythm, seed):
    path = data / "cinc2013" / f"{record}.hea"
    leads = Transplant(read(path), analyze(path.with_suffix(".fqrs")).beats.time_s)
    true_s = scenes.times(scenes.RHYTHMS[rhythm](np.random.default_rng(seed)), 60)
    recording = Recording.from_samples(leads.beating_at(true_s), 500, kind="abdominal-ecg")
    beats, truth = analyze(recording).beats, Beats.from_times(true_s)
    assert ecg_f1_pct(beats, truth) > 95
    assert interval_errors_ms(beats, truth).max(initial=0) < 20


def test_one_lead_gives_a_fetus_at_twice_the_mothers_rate(data):
    beats = analyze(data / "fetal-ecg" / "nifecgdb" / "ecgca244.hea").beats
    assert beats.median_bpm == pytest.approx(168, abs=2)
    assert beats.maternal.median_bpm == pytest.approx(85, abs=2)


@pytest.mark.parametrize("name", ["svt", "svt-fast", "bigeminy", "trigeminy", "block"])
def test_arrhythmias_are_followed_beside_a_real_adults_ecg(data, name):
    path = data / "fetal-ecg" / "rhythms" / f"{name}.edf"
    truth = Beats.from_times(np.loadtxt(path.with_suffix(".beats.txt")))
    assert_rhythm(analyze(path).beats, truth)


@pytest.mark.parametrize(
    ("kind", "leads"), [("abdominal-ecg", ["II", "V"]), ("direct-ecg", ["II"])]
)
def test_a_fast_adult_is_no_fetus(data, kind, leads):
    path = data / "fetal-ecg" / "adult" / "a103l.hea"
    assert analyze(path, kind=kind, channels=leads).median_bpm is None


def test_remnants_at_twice_the_mothers_rate_are_not_the_fetus(data):
    # In this lead the fetus, at 140 bpm, is too faint to follow, and the mother leaves much behind.
    beats = analyze(data / "cinc2013" / "a11.hea", channels=["AECG2"]).beats
    assert beats.maternal.median_bpm == pytest.approx(96, abs=2)
    assert not np.any(beats.fhr_bpm[beats.valid] > 165)
