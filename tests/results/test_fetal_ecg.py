"""The export `fetal-ecg`, and the report's plots of the same signal."""

import edfio
import numpy as np
import pyedflib
import pytest

from fetalbeat import Beats, InputError, Recording, analyze, save
from fetalbeat.report import panels
from tests.methods.ecg import model, scenes

SECONDS = 70.5
FETAL_S, MATERNAL_S = model.beat_times(140, SECONDS), model.beat_times(80, SECONDS)


@pytest.fixture(scope="module")
def leads():
    return model.abdomen(FETAL_S, MATERNAL_S, SECONDS, 1000, noise_size=0.005)


def exported(folder, samples, kind="abdominal-ecg", channels=None, **options):
    recording = Recording.from_samples(samples, 1000, kind=kind, channels=channels)
    analysis = analyze(recording, **options)
    save(analysis, folder, report=False, exports=["fetal-ecg"])
    return analysis, edfio.read_edf(folder / "fetal-ecg.edf")


def onsets_s(edf, text):
    return np.array([note.onset for note in edf.annotations if note.text == text])


@pytest.mark.parametrize("gain", [1e-5, 1, 3e6])
def test_the_export_holds_the_fetus_at_its_own_size_and_not_the_mother(tmp_path, leads, gain):
    _, edf = exported(tmp_path, gain * leads)
    truth = 0.2 * gain * model.ecg(FETAL_S, model.FETAL_WAVES, SECONDS, 500, 4).T
    assert edf.labels == ("Fetal ECG", "1", "2", "3", "4")
    for signal, lead in zip(edf.signals[1:], truth, strict=True):
        found = signal.data[: len(lead)]
        assert np.corrcoef(found, lead)[0, 1] > 0.85
        assert found @ lead / (lead @ lead) == pytest.approx(0.9, abs=0.1)
    at_beats = edf.signals[0].data[np.rint(FETAL_S * 500).astype(int)]
    assert at_beats.min() > 0.6 * np.abs(truth).max()


def test_both_hearts_beats_are_annotated_for_a_strict_reader(tmp_path, leads):
    _, edf = exported(tmp_path, leads, channels=["Bauch über Nabel, links", "b", "c", "d"])
    np.testing.assert_allclose(onsets_s(edf, "Fetal beat"), FETAL_S, atol=0.005)
    np.testing.assert_allclose(onsets_s(edf, "Maternal beat"), MATERNAL_S, atol=0.01)
    with pyedflib.EdfReader(str(tmp_path / "fetal-ecg.edf")) as reader:
        assert len(reader.readAnnotations()[0]) == len(FETAL_S) + len(MATERNAL_S)
        assert reader.getLabel(1) == "Bauch _ber Nabel"


def test_the_export_reads_back_as_a_direct_ecg_with_the_same_rate(tmp_path, leads):
    analysis, _ = exported(tmp_path, leads)
    again = analyze(tmp_path / "fetal-ecg.edf")
    assert again.kind == "direct-ecg"
    assert again.median_bpm == pytest.approx(analysis.median_bpm, abs=0.2)


def test_a_stretch_is_exported_on_the_inputs_clock(tmp_path, leads):
    _, edf = exported(tmp_path, leads, start_s=40.3)
    signal, times_s = edf.signals[0].data, onsets_s(edf, "Fetal beat")
    assert not signal[: 40 * 500].any()
    assert times_s[0] > 40.3
    assert signal[np.rint(times_s * 500).astype(int)].min() > 0.1


def test_a_scalp_lead_is_exported_alone(tmp_path):
    _, edf = exported(tmp_path, model.scalp(FETAL_S, SECONDS, 1000), "direct-ecg")
    assert edf.labels == ("Fetal ECG",)
    assert len(edf.annotations) == len(FETAL_S)


def test_with_no_fetus_the_fetal_signal_is_empty(tmp_path):
    _, edf = exported(tmp_path, model.abdomen(np.empty(0), MATERNAL_S, 20, 1000))
    assert not edf.signals[0].data.any()
    assert {note.text for note in edf.annotations} == {"Maternal beat"}


def test_only_an_ecg_can_be_exported_and_the_refusal_writes_nothing(tmp_path):
    with pytest.raises(InputError, match="Leave out --export fetal-ecg"):
        save(analyze(Beats.from_times(FETAL_S)), tmp_path / "out", exports=["fetal-ecg"])
    assert not list(tmp_path.rglob("*.*"))


def test_the_report_shows_the_complex_and_the_fetal_signal_around_irregular_beats():
    samples = scenes.abdomen("bigeminy", 0, 20).samples
    shown = panels.signal(analyze(Recording.from_samples(samples, 500, kind="abdominal-ecg")))
    assert any("taken out" in each.caption and "bigeminy" in each.caption for each in shown)
    median = next(each for each in shown if "average fetal" in each.caption).plot.parts[-1]
    assert abs(median.x[median.y.argmax()]) < 10
