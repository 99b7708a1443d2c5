import csv
import errno
import hashlib
import json
import os
from pathlib import Path

import numpy as np
import pytest

import fetalbeat
from fetalbeat import Beats, InputError
from fetalbeat.formats.wfdb.package import wfdb_package
from tests.batch.studies import contents, write_beats

NOBODY = 65534
EXPORTS = ["wfdb", "intervals", "trace", "minutes"]


@pytest.fixture
def analysis(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return fetalbeat.analyze(write_beats("a.txt"))


def names(folder="out"):
    return set(contents(folder))


def test_the_summary_has_the_keys_of_format_1_and_null_for_what_was_not_measured(tmp_path):
    fetalbeat.save(fetalbeat.analyze(Beats.from_times([])), tmp_path, report=False, exports=EXPORTS)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert set(summary) == {
        *("format", "version", "input", "kind", "channels", "method", "parameters", "duration_s"),
        *("beats", "median_bpm", "loss_pct", "warnings", "indices", "files"),
        *("start_s", "events", "irregular_pct", "baseline_bpm", "maternal_bpm"),
    }
    assert (summary["format"], summary["median_bpm"]) == (1, None)
    assert set(summary["indices"].values()) == {None}


def test_the_summary_lists_every_other_file_with_its_digest(analysis):
    written = fetalbeat.save(analysis, "out", report=False, exports=EXPORTS)
    assert {path.name for path in written} == names()
    files = contents("out")
    listed = json.loads(files.pop("summary.json"))["files"]
    assert listed == {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}


def test_each_export_holds_the_beats(cli):
    times_s = np.loadtxt(write_beats("a.txt"))
    flags = [word for name in [*EXPORTS, "trace"] for word in ("--export", name)]
    assert cli("analyze", "a.txt", "--out", "out", "--no-report", *flags).status == 0
    with wfdb_package() as wfdb:
        annotations = wfdb.rdann("out/beats", "qrs")
    assert annotations.sample / annotations.fs == pytest.approx(times_s)
    assert np.loadtxt("out/intervals.txt") == pytest.approx(np.diff(times_s) * 1000)
    assert np.loadtxt("out/trace.csv", delimiter=",", skiprows=1)[40] == pytest.approx(
        (10, 140), 0.01
    )
    assert Path("out/minutes.csv").read_text().startswith("minute,S_DAW,")


def test_minutes_count_on_the_recordings_clock_and_a_lost_one_is_empty(tmp_path):
    stretches = [start_s + np.cumsum(np.tile([0.4, 0.41], 70)) for start_s in (120, 240)]
    analysis = fetalbeat.analyze(Beats.from_times(np.concatenate(stretches)))
    fetalbeat.save(analysis, tmp_path, report=False, exports=["minutes"])
    rows = list(csv.DictReader((tmp_path / "minutes.csv").read_text().splitlines()))
    assert list(rows[0]) == ["minute", *analysis.indices]
    cells = [(row["minute"], row["S_DAW"]) for row in rows]
    assert cells == [("2", "10.000000"), ("3", ""), ("4", "10.000000")]


@pytest.mark.parametrize(("options", "sheet"), [((), "A4"), (("--paper", "us"), "Letter")])
def test_four_files_are_written_with_the_report_on_the_chosen_paper(cli, options, sheet):
    assert cli("analyze", write_beats("a.txt"), *options).status == 0
    assert names("a-results") == {"beats.csv", "events.csv", "report.html", "summary.json"}
    assert f"{sheet} landscape" in Path("a-results/report.html").read_text()


def test_a_rerun_removes_the_earlier_runs_files_and_none_of_the_users(analysis):
    fetalbeat.save(analysis, "out", exports=["wfdb", "trace"])
    for name in ("notes.txt", "intervals.txt", "trace.csv"):
        Path("out", name).write_text("mine")
    fetalbeat.save(analysis, "out", report=False)
    assert names() == {"beats.csv", "summary.json", "notes.txt", "intervals.txt", "trace.csv"}


@pytest.mark.parametrize("summary", ["{", "3", '{"files": {"report.html": "DIGEST"}}'])
def test_another_programs_summary_gives_no_right_to_remove_anything(analysis, summary):
    Path("report.html").write_text("mine")
    Path("summary.json").write_text(summary.replace("DIGEST", hashlib.sha256(b"mine").hexdigest()))
    fetalbeat.save(analysis, ".", report=False)
    assert Path("report.html").read_text() == "mine"


def test_nothing_outside_the_folder_is_removed_whatever_a_summary_lists(analysis):
    digest = hashlib.sha256(Path("a.txt").read_bytes()).hexdigest()
    Path("out").mkdir()
    Path("out/summary.json").write_text(
        json.dumps({"median_bpm": 1, "files": {"../a.txt": digest}})
    )
    fetalbeat.save(analysis, "out", report=False)
    assert Path("a.txt").exists()


def test_a_failed_save_leaves_the_earlier_results_whole(analysis):
    fetalbeat.save(analysis, "out", report=False, exports=["trace"])
    before = contents("out")
    with pytest.raises(InputError, match="no paper 'a4'"):
        fetalbeat.save(fetalbeat.analyze(write_beats("b.txt", bpm=120)), "out", paper="a4")
    assert contents("out") == before


@pytest.mark.parametrize(
    "source", ["out/beats.csv", "out/trace.csv", "link.csv", "out/../out/beats.csv"]
)
def test_results_never_replace_or_remove_their_input(cli, analysis, source):
    fetalbeat.save(analysis, "out", report=False, exports=["trace"])
    Path("link.csv").symlink_to("out/beats.csv")
    before = contents("out")
    outcome = cli("analyze", source, "--out", "out")
    assert outcome.status == 2
    assert "would replace this input" in outcome.err
    with pytest.raises(InputError, match="would replace this input"):
        fetalbeat.save(fetalbeat.analyze(source), "out")
    assert contents("out") == before


def test_an_input_with_an_exports_name_is_in_the_way_only_of_that_export(cli):
    arguments = ("analyze", write_beats("intervals.txt"), "--out", ".", "--no-report")
    assert cli(*arguments).status == 0
    assert cli(*arguments, "--export", "intervals").status == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--out", "a.txt"), "a.txt: is not a folder"),
        (("--out", "a.txt/below"), "a.txt: is not a folder"),
        (("--out", "taken"), "report.html: is a folder"),
        (("--out", "x" * 300), "cannot be written"),
        (("--export", "xls"), "Use one of: wfdb, intervals, trace, minutes"),
    ],
)
def test_a_bad_destination_is_refused_before_the_analysis(cli, monkeypatch, options, cause):
    Path("taken/report.html").mkdir(parents=True)
    monkeypatch.setattr(fetalbeat, "analyze", None)
    outcome = cli("analyze", write_beats("a.txt"), *options)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err


def test_a_read_only_folder_is_refused_before_the_analysis(cli):
    assert cli("analyze", "missing.wav").status == 2  # loads the code while it can still be read
    Path("closed").mkdir(mode=0o555)
    Path().chmod(0o755)
    user = os.geteuid()
    os.seteuid(user or NOBODY)  # root may write anywhere
    try:
        outcome = cli("analyze", "missing.wav", "--out", "closed/out")
    finally:
        os.seteuid(user)
    assert "closed/out: results cannot be written here (Permission denied)" in outcome.err


@pytest.mark.parametrize("held", ["summary.json", "beats.csv", "trace.csv", "minutes.csv"])
def test_a_file_that_windows_will_not_let_go_costs_no_earlier_result(analysis, monkeypatch, held):
    fetalbeat.save(analysis, "out", report=False, exports=["trace", "minutes"])
    before = contents("out")

    def refusing(act):
        def refuse(*paths, **options):
            if Path("out", held) in map(Path, paths):
                raise PermissionError(errno.EACCES, "used by another process")
            return act(*paths, **options)

        return refuse

    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    other = fetalbeat.analyze(write_beats("b.txt", bpm=120))
    with pytest.raises(InputError, match="close the program"):
        fetalbeat.save(other, "out", report=False, exports=["trace"])
    assert contents("out") == before


def test_bad_input_leaves_no_folder_behind(cli):
    assert cli("analyze", "missing.wav", "--out", "new/folder").status == 2
    assert not names(".")
