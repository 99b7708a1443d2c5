import numpy as np
import pytest

from fetalbeat.formats import read
from fetalbeat.measures.series import smoothed

ROWS = np.arange(4800)


def fetus_bpm(seed, level_bpm=140):
    noise = smoothed(np.random.default_rng(seed).normal(size=len(ROWS)), 21)
    return (level_bpm + 4 * noise / noise.std()).round(2)


def read_traces(folder, first_bpm, second_bpm, labels="FHR1,FHR2", **options):
    path = folder / "labour.csv"
    np.savetxt(
        path, np.column_stack([first_bpm, second_bpm]), "%.2f", ",", header=labels, comments=""
    )
    return read(path, rate_hz=4, **options)


@pytest.mark.parametrize(("doppler_stop", "words"), [(3000, "agree in the 250 s"), (1900, "never")])
def test_doppler_followed_by_an_electrode_is_one_trace(tmp_path, doppler_stop, words):
    true_bpm = fetus_bpm(0)
    doppler_bpm = np.where(doppler_stop > ROWS, smoothed(true_bpm, 7).round(2), 0)
    recording = read_traces(tmp_path, doppler_bpm, np.where(ROWS >= 2000, true_bpm, 0))
    assert recording.channels == ("FHR1+FHR2",)
    assert words in recording.warnings[0]
    expected_bpm = np.where(ROWS >= 2000, true_bpm, doppler_bpm)
    assert np.nan_to_num(recording.samples()[:, 0]) == pytest.approx(expected_bpm)


@pytest.mark.parametrize("level_bpm", [140, 145, 160])
def test_twins_are_not_joined_even_at_one_baseline(tmp_path, level_bpm):
    recording = read_traces(
        tmp_path, fetus_bpm(0), np.where(ROWS > 2000, fetus_bpm(1, level_bpm), 0)
    )
    assert recording.channels == ("FHR1",)
    assert "not FHR2" in recording.warnings[0]


def test_twins_are_not_joined_because_both_probes_found_one_for_a_while(tmp_path):
    second_bpm = np.where(ROWS < 3000, fetus_bpm(0), fetus_bpm(1, 160))
    assert read_traces(tmp_path, fetus_bpm(0), second_bpm).channels == ("FHR1",)


@pytest.mark.parametrize(
    ("labels", "channels"), [("FHR1,FHR2", ["FHR1"]), ("FHR1,HR", None)], ids=["named", "not fetal"]
)
def test_a_channel_that_stands_alone(tmp_path, labels, channels):
    halves = np.where([ROWS < 2000, ROWS >= 2000], fetus_bpm(0), 0)
    assert read_traces(tmp_path, *halves, labels, channels=channels).channels == ("FHR1",)
