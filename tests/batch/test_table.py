from pathlib import Path

import pytest

from fetalbeat.batch.job import Job, Options, Outcome
from fetalbeat.batch.table import is_table, write_table
from tests.batch.studies import table

PATH = Path("summary.csv")


def outcome(name="a.wav", **changes):
    summary = {"kind": "doppler", "method": "tracked", "duration_s": 60.0, "beats": 0}
    summary |= {"median_bpm": None, "loss_pct": 100.0, "indices": {"S_DAW": None}}
    summary |= {"channels": ["1"], "warnings": [], "start_s": 0.0, "irregular_pct": 0.0}
    summary |= {"baseline_bpm": None, "maternal_bpm": None, "events": {}}
    return Outcome(Job(name, Path(name), Path("folder"), Options(), "1"), summary | changes)


def test_what_was_not_measured_is_empty_and_numbers_stay_numbers():
    write_table([outcome(indices={"S_DAW": None, "S_YEH": -1.5})], PATH)
    row = table(".")["a.wav"]
    cells = [row[name] for name in ("median_bpm", "S_DAW", "S_YEH", "beats", "error")]
    assert cells == ["", "", "-1.5", "0", ""]


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        (" =1+1", "' =1+1"),
        ("a;=1+1", "a;'=1+1"),
        ("\t=1\r\n\x1b[2J", r"\t=1\r\n\x1b[2J"),
        ("caf\udce9", r"caf\udce9"),
        ('a, "b"-c <script> Роды', 'a, "b"-c <script> Роды'),
    ],
)
def test_users_text_stays_text_in_every_column(text, cell):
    good = outcome(text, channels=[text], warnings=[text])
    write_table([good, Outcome(outcome("failed").job, error=text)], PATH)
    rows = table(".")
    assert [rows[cell]["channels"], rows[cell]["warnings"], rows["failed"]["error"]] == [cell] * 3


def test_rows_are_in_the_order_of_their_paths_whichever_finished_first():
    write_table(map(outcome, ["b.wav", "a-1/x.wav", "a/y.wav", "a/x.wav"]), PATH)
    assert list(table(".")) == ["a/x.wav", "a/y.wav", "a-1/x.wav", "b.wav"]


def test_the_table_is_known_again_after_a_spreadsheet_saved_it():
    write_table([outcome()], PATH)
    PATH.write_text(PATH.read_text().replace(",", ";"), encoding="utf-8-sig")
    assert is_table(PATH)
    PATH.write_text("input,weeks\na.wav,38\n")
    assert not is_table(PATH)
