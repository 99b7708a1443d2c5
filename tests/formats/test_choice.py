import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fetalbeat import read
from fetalbeat.formats.labels import role_of
from tests.formats.samples import TOCO, noise, refusal, write_edf

WAVE = (noise(6000)[:, 0], 100, "uV")
TRACE = (np.full(240, 140.0), 4, "")

LABELS = {
    "direct-ecg": ["Direct_1", "FSE", "scalp ECG", "DECG", "fECG"],
    "abdominal-ecg": ["AECG1", "Abdomen_2", "abd3", "uni_abd12", "Maternal abdominal ECG"],
    "doppler": ["Doppler", "Gate 2", "audio"],
    "ctg": ["FHR", "fhr2", "FetalHeartRate", "HR1", "US1 (bpm)", "Doppler FHR", "fhr_bpm"],
    "maternal-rate": ["MHR", "mHR", "Maternal HR", "HR mother", "maternal_bpm", "Pulse"],
    "contractions": ["UC", "Toco", "IUP", "Uterine activity"],
    "time": ["Elapsed time", "t", "time_s", "Timestamp", "seconds", "Sample #", "r_peaks"],
    "interval": ["RR", "R-R (ms)", "ibi", "interval_ms", "NN"],
    "other": ["Thorax_1", "MECG", "Maternal ECG", "Chosen gate", "FHR quality", "FHR baseline"],
    None: ["ECG", "ch1", "2", "S1"],
}


@pytest.mark.parametrize("role", LABELS)
def test_labels_say_what_a_channel_holds(role):
    assert {label: role_of(label) for label in LABELS[role]} == dict.fromkeys(LABELS[role], role)


@pytest.fixture
def mixed(tmp_path):
    signals = dict.fromkeys(["Thorax", "Abd 1", "Abd 2", "Scalp"], WAVE)
    slow = {"MHR": (np.repeat([80.0, 0], 30), 1, "bpm"), "FHR": TRACE, "UC": (TOCO, 4, "")}
    return write_edf(tmp_path / "mixed.edf", signals | slow)


def test_the_most_exact_kind_is_taken_and_the_others_are_mentioned(mixed):
    recording = read(mixed)
    assert (recording.kind, recording.channels) == ("direct-ecg", ("Scalp",))
    assert "--kind abdominal-ecg" in recording.warnings[0]
    assert "--kind ctg" in recording.warnings[1]


def test_contractions_and_the_maternal_rate_come_with_any_kind(mixed):
    recording = read(mixed)
    assert_array_equal(recording.contractions.values, TOCO)
    assert_array_equal(recording.maternal_bpm.values, np.repeat([80, np.nan], 30))
    assert (recording.contractions.rate_hz, recording.maternal_bpm.rate_hz) == (4, 1)


@pytest.mark.parametrize(
    ("options", "kind", "channels"),
    [
        ({"kind": "abdominal-ecg"}, "abdominal-ecg", ("Abd 1", "Abd 2", "Thorax")),
        ({"kind": "ctg"}, "ctg", ("FHR",)),
        ({"channels": ["abd 2", "Thorax"]}, "abdominal-ecg", ("Abd 2", "Thorax")),
        ({"channels": "Abd 1"}, "abdominal-ecg", ("Abd 1",)),
        ({"channels": ["2"], "kind": "direct-ecg"}, "direct-ecg", ("Abd 1",)),
    ],
)
def test_options_override_the_labels(mixed, options, kind, channels):
    recording = read(mixed, **options)
    assert (recording.kind, recording.channels, recording.warnings) == (kind, channels, ())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channels": ["Abd 3"]}, "one of: Thorax, Abd 1"),
        ({"channels": ["Abd 1", "Scalp"]}, "different kinds"),
        ({"channels": ["Abd 1", "abd 1"]}, "twice"),
        ({"channels": ["Abd 1", "UC"]}, "differ in sample rate"),
        ({"channels": ["Abd 1", "Abd 2"], "kind": "direct-ecg"}, "one channel"),
        ({"channels": ["FHR"], "kind": "doppler"}, "too low"),
        ({"channels": ["Scalp"], "kind": "ctg"}, "not heart rates"),
        ({"kind": "doppler"}, "--channel"),
        ({"kind": "ecg"}, "unknown"),
    ],
)
def test_options_that_cannot_be_met_are_refused(mixed, options, cause):
    assert cause in refusal(mixed, **options)


def test_asking_for_the_mothers_rate_gets_a_warning(mixed):
    assert "mother" in read(mixed, channels=["MHR"]).warnings[0]


def test_of_two_traces_the_one_with_more_signal_is_taken_and_the_other_named(tmp_path):
    patchy = (np.repeat([150.0, 0], 120), 4, "")
    recording = read(write_edf(tmp_path / "twins.edf", {"FHR1": patchy, "FHR2": TRACE}))
    assert recording.channels == ("FHR2",)
    assert "not FHR1" in recording.warnings[0]


@pytest.mark.parametrize(
    ("signals", "kind", "channels"),
    [
        ({"a": (TOCO, 4, ""), "b": TRACE}, "ctg", ("b",)),
        ({"US1": TRACE, "Toco": (TOCO, 4, "")}, "ctg", ("US1",)),
        ({"ch1": WAVE, "ch2": WAVE, "temp": (TOCO, 4, "C")}, "abdominal-ecg", ("ch1", "ch2")),
    ],
)
def test_without_labels_values_and_units_decide_with_a_warning(tmp_path, signals, kind, channels):
    recording = read(write_edf(tmp_path / "bare.edf", signals))
    assert (recording.kind, recording.channels) == (kind, channels)
    assert "--kind" in recording.warnings[0]


@pytest.mark.parametrize(
    ("signals", "flag"),
    [({"ECG": WAVE}, "--kind"), ({"a": TRACE, "b": TRACE}, "--channel"), ({"MHR": TRACE}, "fetal")],
)
def test_what_the_file_leaves_open_is_asked_for(tmp_path, signals, flag):
    assert flag in refusal(write_edf(tmp_path / "open.edf", signals))


def test_a_named_channel_that_is_not_the_fetuss_is_said_to_be_so(tmp_path):
    signals = {"FHR": TRACE, "MHR": (np.full(240, 70.0), 4, ""), "UC": (TOCO, 4, "")}
    path = write_edf(tmp_path / "labour.edf", signals)
    assert "mother's" in read(path, channels=["MHR"]).warnings[0]
    assert "contractions" in refusal(path, channels=["UC"])


def test_chest_leads_come_with_the_abdominal_ones_and_are_named(mixed):
    assert read(mixed, kind="abdominal-ecg").chest_leads == ("Thorax",)
    assert read(mixed, channels=["Abd 1", "Thorax"]).chest_leads == ("Thorax",)
    assert read(mixed, channels=["Thorax"], kind="abdominal-ecg").chest_leads == ()


@pytest.mark.parametrize(
    ("fetal", "other"),
    [("FHR", "HR"), ("FCF (bpm)", "FCM (bpm)"), ("FHF", "MHF"), ("Baby (bpm)", "Finger (bpm)")],
)
def test_the_fetal_trace_is_taken_though_another_has_more_signal(tmp_path, fetal, other):
    patchy = (np.repeat([150.0, 0], 120), 4, "")
    assert read(write_edf(tmp_path / "a.edf", {other: TRACE, fetal: patchy})).channels == (fetal,)


def test_of_two_rates_that_do_not_say_whose_they_are_none_is_guessed(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"A (bpm)": TRACE, "B (bpm)": TRACE})
    assert "--channel" in refusal(path)
    assert read(path, channels=["b"]).channels == ("B (bpm)",)
