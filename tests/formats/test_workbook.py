import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
from numpy.testing import assert_array_equal

from fetalbeat import read
from fetalbeat.formats import is_recording, limits
from tests.formats.samples import TRACE_BPM, refusal, write_xls, write_xlsx

TRACE = [("time", "FHR"), *((at / 4, bpm) for at, bpm in enumerate(TRACE_BPM.tolist()))]
START = datetime(2024, 2, 29, 23, 59, 30)


@pytest.mark.parametrize("write", [write_xlsx, write_xls])
def test_the_sheet_with_the_table_is_read(tmp_path, write):
    shifted = [(), (None, "Patient 12"), (), *((None, *row) for row in TRACE)]
    path = write(tmp_path / "nameless", notes=[("age", 31), ("week", 38)], empty=[], ctg=shifted)
    recording = read(path)
    assert (recording.kind, recording.rate_hz, recording.warnings) == ("ctg", 4, ())
    assert_array_equal(recording.samples()[:, 0], TRACE_BPM)
    assert "sheet notes" in recording.columns
    assert is_recording(path)


@pytest.mark.parametrize(
    "stamp", [lambda step: START + step, lambda step: (START + step).time(), lambda step: step]
)
def test_a_spreadsheets_own_times_give_the_rate(tmp_path, stamp):
    rows = [(stamp(timedelta(seconds=time_s)), bpm) for time_s, bpm in TRACE[1:]]
    recording = read(write_xlsx(tmp_path / "a.xlsx", ctg=[TRACE[0], *rows]))
    assert (recording.rate_hz, recording.length) == (4, 240)


def test_of_two_tables_one_must_be_named(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", first=TRACE, second=TRACE[:41])
    assert '--channel "sheet=first"' in refusal(path)
    assert read(path, channels=["sheet=second", "FHR"]).length == 40
    assert "no such sheet" in refusal(path, channels=["sheet=third"])


def test_a_slip_is_refused_with_its_row(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", ctg=[(), (), *TRACE, ("Mean", 140)])
    assert "line 244 has 'Mean'" in refusal(path)


def test_a_list_of_patients_is_no_recording(tmp_path):
    assert not is_recording(write_xlsx(tmp_path / "a.xlsx", a=[("name", "age"), ("Ann", 31)]))


def test_a_small_workbook_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    book = openpyxl.load_workbook(write_xlsx(tmp_path / "far.xlsx", ctg=TRACE))
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    assert "unpacks to more" in refusal(tmp_path / "far.xlsx")
    far = [*TRACE, *[()] * 40_000, (*[None] * 255, 1)]
    assert "unpacks to more" in refusal(write_xls(tmp_path / "far.xls", one=far, two=far))
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 10**7)
    with zipfile.ZipFile(
        write_xlsx(tmp_path / "a.xlsx", ctg=TRACE), "a", zipfile.ZIP_DEFLATED
    ) as zipped:
        zipped.writestr("xl/worksheets/sheet2.xml", bytes(2 * 10**7))
    assert "unpacks to more" in refusal(tmp_path / "a.xlsx")
