"""Events and irregular time, as each output shows them."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fetalbeat import Beats, Event, Recording, analyze, save
from fetalbeat.core.recording import Mark
from fetalbeat.measures.premature import irregular_rows
from tests.batch.studies import table, write_beats

ECTOPIC_MS = ([430, 432] * 20 + [300, 562]) * 10 + [430] * 10


def as_a_method_gives(intervals_ms):
    beats = Beats.from_intervals(intervals_ms)
    return replace(beats, valid=~irregular_rows(beats))


def written(beats, folder="made"):
    return save(analyze(beats), folder, report=False)[0]


def events(folder):
    with Path(folder, "events.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_premature_beats_are_events_and_their_time_is_irregular_not_lost(cli):
    outcome = cli("analyze", written(as_a_method_gives(ECTOPIC_MS)), "--out", "out")
    header, *rows = events("out")
    assert header == ["event", "start_s", "stop_s", "size", "note"]
    assert rows[0] == ["premature", "17.24", "17.54", "132.0", ""]
    summary = json.loads(Path("out/summary.json").read_text())
    share_pct = 100 * 10 * 862 / sum(ECTOPIC_MS)
    assert summary["events"] == {"premature": 10} == {"premature": len(rows)}
    assert (summary["irregular_pct"], summary["loss_pct"]) == pytest.approx((share_pct,) * 2)
    assert summary["indices"]["S_DAW"] == pytest.approx(2, abs=0.2)
    printed = " ".join(outcome.out.split())
    assert f"Signal loss 0.0 % Irregular rhythm {share_pct:.1f} %" in printed
    assert "Events premature 10" in printed


def test_a_heart_that_is_never_regular_is_still_a_heart(cli):
    beats = Beats.from_intervals([560, *[300, 560] * 100])
    path = written(replace(beats, valid=np.zeros(len(beats), bool)))
    outcomes = cli("analyze", path, "--out", "out"), cli("batch", path, "--out", "study")
    assert "The mean rate is 140 bpm" in outcomes[0].out
    assert "0 with no heartbeat" in outcomes[1].out
    for text in (outcomes[0].out, Path("out/report.html").read_text(encoding="utf-8")):
        assert "irregular" in text
        assert "no heartbeat" not in text.lower()
    assert {row[4] for row in events("out")[1:]} == {"bigeminy"}


def test_the_table_counts_events_and_tells_none_from_not_sought(cli):
    inputs = written(as_a_method_gives(ECTOPIC_MS)), write_beats("short.txt", seconds=20)
    assert "With premature beats: 1" in cli("batch", *inputs, "--out", "out", "--no-report").out
    long, short = (table("out")[str(path)] for path in inputs)
    names = ("premature", "deceleration", "contraction", "maternal_bpm")
    assert [long[name] for name in names] == ["10", "0", "", ""]
    assert [short[name] for name in names] == ["0", "", "", ""]
    assert float(long["baseline_bpm"]) == pytest.approx(139.2, abs=1)
    assert len(events(Path("out", long["results"]))) == 11


def test_events_are_in_time_order_and_a_marks_text_stays_text(tmp_path):
    marks = (Mark(9, '=1+1, "two"\n'), Mark(2.5, "胎动"))
    recording = replace(Recording.from_samples(np.full(80, 140), 4, kind="ctg"), marks=marks)
    analysis = analyze(recording)
    assert analysis.events[0] == Event("mark", 2.5, 2.5, None, "胎动")
    save(analysis, tmp_path, report=False, exports=["events"])
    assert [row[3:] for row in events(tmp_path)[1:]] == [["", "胎动"], ["", '\'=1+1, "two"\\n']]


def test_the_users_own_events_csv_is_replaced_only_when_asked(cli):
    own = Path("events.csv")
    own.write_text("time,what\n12,epidural\n")
    command = ("analyze", write_beats("a.txt"), "--out", ".", "--no-report")
    assert "--export events replaces it" in cli(*command).out
    assert "epidural" in own.read_text()
    cli(*command, "--export", "events")
    assert len(events(".")) == 1
    own.write_text("")  # damaged, but ours
    assert "Wrote events.csv" in cli(*command).out
