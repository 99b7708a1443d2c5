"""The same tables, saved as spreadsheets and people save them."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat import read
from tests.formats.samples import INTERVALS_MS, TIMES_S, TOCO, TRACE_BPM, refusal

TRACE = "time,FHR,UC\n" + "".join(
    f"{at / 4:g},{TRACE_BPM[at]:g},{TOCO[at]:g}\n" for at in range(len(TOCO))
)
TIMES = "".join(f"{time_s:g}\n" for time_s in TIMES_S)
WIDE_ROWS = "".join(f"\n{at / 500}" + ",1" * 70 for at in range(3))
LISTS = {
    "bare times": TIMES,
    "labelled times": "time_s\n" + TIMES,
    "bare intervals": "".join(f"{length:g}\n" for length in INTERVALS_MS),
    "intervals in seconds": "RR\n" + "".join(f"{length / 1000:g}\n" for length in INTERVALS_MS),
    "both": "time_s,interval_ms\n"
    + "".join(f"{TIMES_S[at]:g},{length:g}\n" for at, length in enumerate(INTERVALS_MS)),
}


def each_cell(template):
    return lambda text: re.sub(r"[^,\n]+", lambda cell: template.format(cell[0]), text)


FORMS = {
    "clean": lambda text: text,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "upper case": str.upper,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "aligned": lambda text: each_cell("{:>12}")(text).replace(",", ""),
    "padded": each_cell(" {} "),
    "double quotes": each_cell('"{}"'),
    "single quotes": each_cell("'{}'"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": lambda text: text.replace(",", " ").replace(".", ","),
    "decimal commas in quotes": lambda text: each_cell('"{}"')(text).replace(".", ","),
    "exponents": lambda text: re.sub(r"[\d.]+", lambda cell: f"{float(cell[0]):.6E}", text),
    "title": lambda text: "Patient 12, visit 2\n\n" + text,
    "comments": lambda text: "# made by hand\n" + text + "# the end\n",
    "Excel's hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n", 9) + "\n\n",
    "empty cells": lambda text: text.replace("\n", ",,\n") + ",,\n,,\n",
    "a column of names": lambda text: re.sub(r"(?m)^(?=.)", "Ann,", text),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_trace_is_the_same_in_any_form(tmp_path, form):
    (path := tmp_path / "a.csv").write_bytes(FORMS[form](TRACE).encode())
    recording = read(path)
    assert (recording.kind, recording.rate_hz, recording.warnings) == ("ctg", 4, ())
    assert_array_equal(recording.samples()[:, 0], TRACE_BPM)
    assert_array_equal(recording.contractions.values, TOCO)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", LISTS)
def test_a_list_of_beats_is_the_same_in_any_form(tmp_path, name, form):
    (path := tmp_path / "a.txt").write_bytes(FORMS[form](LISTS[name]).encode())
    assert_allclose(read(path).interval_ms, INTERVALS_MS)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_the_encoding_does_not_matter(tmp_path, encoding):
    (path := tmp_path / "a.csv").write_bytes(("Zoë Müller\n" + TRACE).encode(encoding))
    assert read(path).channels == ("FHR",)
    assert_array_equal(read(path).samples()[:, 0], TRACE_BPM)


@pytest.mark.parametrize(
    "header",
    [
        "'Elapsed time','FHR','UC'\n'seconds','bpm','nd'",
        "Time,FHR,UC\n[s],[bpm],",
        "Zeit (s),Kind (bpm),Toco",
        "# time,FHR,UC",
        "time,FHR,UC\n,-,-",
        "Rate,4\ntime,FHR,UC",
        "Export,,\ntime,FHR,UC\n----,---,--",
    ],
)
def test_headers_of_any_style_name_the_columns(tmp_path, header):
    (path := tmp_path / "a.csv").write_text(TRACE.replace("time,FHR,UC", header))
    recording = read(path)
    assert (recording.rate_hz, recording.warnings) == (4, ())
    assert_array_equal(recording.samples()[:, 0], TRACE_BPM)


@pytest.mark.parametrize("sign", ["-", "", "NaN", "NA", "#N/A", "#DIV/0!", "0", "-1"])
def test_a_missing_value_is_loss_there_alone(tmp_path, sign):
    (path := tmp_path / "a.csv").write_text(re.sub(r"\n(0|5),[\d.]+", rf"\n\1,{sign}", TRACE))
    expected = np.where(np.isin(np.arange(240), [0, 20]), np.nan, TRACE_BPM)
    assert_array_equal(read(path).samples()[:, 0], expected)


@pytest.mark.parametrize("cell", ['"1,042"', "1.042", "1 042", "1'042", '"1,042.0"', '"1.042,0"'])
def test_thousands_are_not_taken_for_decimals(tmp_path, cell):
    (path := tmp_path / "a.csv").write_text(f"beat,RR (ms)\n1,980\n2,{cell}\n3,990\n")
    assert_allclose(read(path).interval_ms, [980, 1042, 990])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TRACE.replace("\n5,", "\nfive,"), "line 22 has 'five'"),
        (TRACE + "Mean,140,30\n", "line 242 has 'Mean'"),
        (TRACE.replace("\n5,", "\n5,0,"), "line 22 has 4 cells"),
        (TRACE.replace("\n5,", '\n"5,'), "quote is not closed"),
        (TRACE.replace("\n0,", "\nzero,"), "line 2 has 'zero'"),
        (LISTS["labelled times"].replace("0.782", "about 0.782"), "line 2 has 'about 0.782'"),
        ("Time Maternal HR Fetal HR\n0 88 0\n0.25 88 0\n0.5 89 0\n", "the mother's"),
        ("43O.5\n" + LISTS["bare intervals"], "line 1 has '43O.5'"),
        ("time,FHR\n0,00,140,25\n0,25,140,50\n0,50,141,00\n", "semicolons"),
        ("140,12\n141,13\n139,14\n140,14\n", "decimal comma"),
        (",".join(["time", *(f"abd{at}" for at in range(70))]) + WIDE_ROWS, "is 64"),
    ],
    ids=range(11),
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, text, cause):
    (path := tmp_path / "a.csv").write_text(text)
    assert cause in refusal(path)
