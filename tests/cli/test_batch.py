import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.batch.studies import contents, table, write_audio, write_beats, write_record


def test_a_study_of_mixed_kinds_gives_results_for_each_and_one_table(cli):
    write_beats("study/one/r.txt", bpm=120)
    write_beats("study/one/r.csv", bpm=130)
    write_record("study/two", "r", bpm=150)
    truth = write_audio("study/r.wav")
    write_audio("study/silent.wav", "no-heart")
    Path("study/LICENSE").write_text("Free to use.\n")
    Path("study/broken.wav").write_bytes(b"RIFF")

    outcome = cli("batch", "study", "--out", "out", "--no-report")
    assert outcome.status == 1
    assert "Recordings: 6 (5 analysed, 0 unchanged, 1 failed)" in outcome.out
    assert "(1 with no heartbeat)" in outcome.out
    assert "Other files skipped: 1" in outcome.out
    rows = table("out")
    broken, silent = rows.pop("study/broken.wav"), rows.pop("study/silent.wav")
    assert outcome.err == f"fetalbeat: {broken['error']}\n"
    assert {name for name, cell in broken.items() if cell} == {"input", "error"}
    assert (silent["median_bpm"], silent["error"]) == ("", "")
    rates_bpm = [float(row["median_bpm"]) for row in rows.values()]
    assert rates_bpm == pytest.approx([130, 120, truth.median_bpm, 150], abs=1.5)
    for name, row in rows.items():
        summary = json.loads(Path("out", row["results"], "summary.json").read_text())
        assert (summary["input"], summary["median_bpm"]) == (name, float(row["median_bpm"]))


def test_the_results_are_those_of_analyze_with_the_same_options(cli):
    header = write_record("study", "r1")
    options = ("--method", "simple", "--channel", "FHR", "--paper", "us", "--export", "wfdb")
    assert cli("batch", "study", "--out", "out", *options).status == 0
    assert cli("analyze", header, "--out", "alone", *options).status == 0
    results = contents(Path("out", table("out")["study/r1.hea"]["results"]))
    del results[".fetalbeat-batch"]
    assert results == contents("alone")


@pytest.mark.parametrize("out", ["study", "study/results"])
def test_a_second_run_does_only_what_is_new_and_takes_no_result_for_an_input(cli, out):
    write_beats("study/b/r.txt")
    arguments = ("batch", "study", "--out", out, "--no-report", "--export", "trace", "--jobs", 1)
    assert cli(*arguments).status == 0
    first = table(out)["study/b/r.txt"]
    write_beats("study/a/r.txt", bpm=120)
    assert cli(*arguments).out.splitlines()[:-1] == [
        "Recordings: 2 (1 analysed, 1 unchanged, 0 failed)"
    ]
    assert table(out)["study/b/r.txt"] == first


def test_odd_file_names_stay_text(cli):
    write_beats("=1+1.txt")
    Path("\x1b[2J<script>.wav").write_bytes(b"RIFF")
    outcome = cli("batch", ".", "missing.wav", "--out", "out", "--no-report", "--jobs", 1)
    rows = table("out")
    assert list(rows) == [r"\x1b[2J<script>.wav", "'=1+1.txt", "missing.wav"]
    assert "does not exist" in rows["missing.wav"]["error"]
    assert r"fetalbeat: \x1b[2J<script>.wav: " in outcome.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--out", "a.txt/out"), "a.txt: is not a folder"),
        (("--out", "."), "summary.csv: is not the table of an earlier batch"),
        (("--out", "out", "--export", "xls"), "there is no export 'xls'"),
        (("--out", "out", "--method", "kupka-d3"), "there is no method 'kupka-d3'"),
        (("--out", "out", "--set", "band_hz"), "gives no value"),
        (("--out", "out", "--jobs", 0), "--jobs"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_written(cli, options, cause):
    write_beats("a.txt")
    Path("summary.csv").write_text("patient,weeks\nA,38\n")
    before = contents(".")
    outcome = cli("batch", "a.txt", *options)
    assert outcome.status == 2
    assert cause in outcome.err
    assert contents(".") == before


@pytest.mark.parametrize("command", ["analyze", "batch"])
def test_help_does_not_wait_for_numpy(command):
    program = [sys.executable, "-X", "importtime", "-m", "fetalbeat", command, "--help"]
    result = subprocess.run(program, capture_output=True, text=True, check=True)
    assert "--export" in result.stdout
    assert "click" in result.stderr
    assert "numpy" not in result.stderr


def test_real_recordings_of_each_kind_go_through_one_command(cli, data):
    names = ["cinc2013/a04.dat", "ctu-uhb/1001", "doppler-real/Good.wav", "fhrma/train01.fhr"]
    assert cli("batch", *(data / name for name in names), "--out", "out", "--no-report").status == 0
    rows = list(table("out").values())
    assert [row["kind"] for row in rows] == ["abdominal-ecg", "ctg", "doppler", "ctg"]
    assert all(110 < float(row["median_bpm"]) < 180 for row in rows)
