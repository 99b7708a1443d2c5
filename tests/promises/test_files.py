"""Files that release 0.1.0 wrote open whole. Users keep such files, so never change these.

That release made them from its own simulator:

    recording.edf   monitor --seconds 10, with a mark set and the board unplugged once
    all-gates.edf   monitor --seconds 2 --gate all
    results/        analyze --method kupka-d2 --export wfdb --export intervals, of `ectopics`
    no-heartbeat/   analyze, of `no-heart`
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import fetalbeat

WRITTEN = Path(__file__).parent / "written_by_0_1_0"
RESULTS = WRITTEN / "results"


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_a_recording_has_all_its_samples_its_gap_and_its_mark():
    recording = fetalbeat.read(WRITTEN / "recording.edf")
    samples = recording.samples()
    assert (recording.kind, recording.rate_hz, recording.warnings) == ("doppler", 3000, ())
    assert (recording.channels, samples.shape) == (("Doppler",), (30_000, 1))
    assert np.nansum(np.abs(samples)) == 38_433_012
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(21_930, 23_760))
    assert (recording.gaps, recording.marks) == (((7.31, 7.92),), ((3.11, "Mark 1"),))


def test_a_recording_is_analysed_with_no_options(cli):
    assert cli("analyze", WRITTEN / "recording.edf", "--no-report", "--out", "out").status == 0
    assert summary("out")["median_bpm"] == pytest.approx(141.5, abs=1.5)


def test_a_recording_of_all_gates_has_each_of_them():
    path = WRITTEN / "all-gates.edf"
    assert fetalbeat.read(path).channels == ("Doppler",)
    gates = fetalbeat.read(path, channels=["Gate 1", "Gate 2", "Gate 3"]).samples()
    assert np.abs(gates).sum(axis=0).tolist() == [1_222_629, 7_807_866, 1_194_910]


def test_every_row_of_beats_csv_is_read_with_its_verdict():
    beats = fetalbeat.read(RESULTS / "beats.csv")
    rows = np.loadtxt(RESULTS / "beats.csv", delimiter=",", skiprows=1)
    columns = [beats.time_s, beats.interval_ms, beats.fhr_bpm, beats.quality, beats.valid]
    assert np.column_stack(columns) == pytest.approx(rows, abs=1e-3)
    assert 0 < beats.valid.sum() < len(beats)


@pytest.mark.parametrize("folder", [RESULTS, WRITTEN / "no-heartbeat"], ids=lambda path: path.name)
def test_beats_csv_gives_itself_and_the_figures_of_its_summary_again(cli, folder):
    assert cli("analyze", folder / "beats.csv", "--no-report", "--out", "out").status == 0
    rows, again = (Path(each, "beats.csv").read_text().splitlines() for each in (folder, "out"))
    # The rate is worked out from the rounded interval, so its last digit may differ.
    for column in (0, 1, 3, 4):
        assert [row.split(",")[column] for row in again] == [row.split(",")[column] for row in rows]
    old, new = summary(folder), summary("out")
    assert (new["format"], new["beats"]) == (old["format"], old["beats"])
    assert new["median_bpm"] == pytest.approx(old["median_bpm"], abs=1e-3)
    assert set(old) <= set(new)
    assert list(new["indices"])[: len(old["indices"])] == list(old["indices"])


@pytest.mark.parametrize("name", ["beats.qrs", "intervals.txt"])
def test_an_export_gives_the_valid_intervals(name):
    beats, exported = fetalbeat.read(RESULTS / "beats.csv"), fetalbeat.read(RESULTS / name)
    assert exported.median_bpm == pytest.approx(beats.median_bpm, abs=0.5)
    assert exported.valid.sum() == beats.valid.sum()


def test_a_new_run_knows_from_the_old_summary_which_files_it_may_remove(tmp_path):
    folder = shutil.copytree(RESULTS, tmp_path / "results")
    (folder / "notes.txt").write_text("mine")
    fetalbeat.save(fetalbeat.analyze(RESULTS / "beats.csv"), folder, report=False)
    assert {path.name for path in folder.iterdir()} == {"beats.csv", "summary.json", "notes.txt"}
