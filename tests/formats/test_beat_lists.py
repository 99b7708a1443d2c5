import numpy as np
import pytest
from numpy.testing import assert_allclose

from fetalbeat import read
from fetalbeat.core.beats import neighbours
from tests.formats.samples import INTERVALS_MS, TIMES_S, refusal, write_rows

NUMBERS = np.arange(1, len(TIMES_S) + 1)
SAMPLES = np.array([307, 656, 1042, 1416])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "beats.txt"


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("", [TIMES_S], {}),
        ("", [TIMES_S * 1000], {}),
        ("", [NUMBERS, TIMES_S], {}),
        (",0", [NUMBERS, TIMES_S], {}),
        ("RR study", [TIMES_S], {}),
        ("Fetal heart rate recording 12", [TIMES_S], {}),
        ("Recording of 5 min", [TIMES_S], {}),
        ("beat,time", [NUMBERS, TIMES_S], {}),
        ("time,symbol", [TIMES_S, "N" * 61], {}),
        ("time,height", [TIMES_S, np.sin(NUMBERS)], {"kind": "beats"}),
        ("a,b", [TIMES_S * 2, TIMES_S], {"kind": "beats", "channels": ["b"]}),
        ("", [np.rint(TIMES_S * 1e4)], {"unit": "samples", "rate_hz": 1e4}),
        ("", [[f"0:00:{time_s:07.4f}" for time_s in TIMES_S]], {}),
        ("", [[f"0 days 00:00:{time_s:07.4f}" for time_s in TIMES_S]], {}),
        ("", [[time_s] for time_s in TIMES_S], {}),
    ],
)
def test_beat_times_keep_their_place(path, header, columns, options):
    beats = read(write_rows(path, header, *columns), **options)
    assert_allclose(beats.time_s, TIMES_S[:-1])
    assert_allclose(beats.interval_ms, INTERVALS_MS)
    assert beats.warnings == ()


def test_whole_numbers_leave_the_unit_open(path):
    write_rows(path, "", SAMPLES)
    assert "--unit" in refusal(path)
    assert "--rate" in refusal(path, unit="samples")
    assert "--rate does not apply" in refusal(path, unit="ms", rate_hz=500)
    assert_allclose(read(path, unit="ms").interval_ms, [349, 386, 374])
    assert_allclose(read(path, rate_hz=500).interval_ms, [698, 772, 748])
    assert "Check the unit" in read(path, unit="s").warnings[0]


def test_whole_intervals_need_a_unit_from_the_header_or_the_option(path):
    assert "--unit" in refusal(write_rows(path, "RR", [430, 441, 425]))
    assert_allclose(read(path, unit="ms").time_s, [0, 0.43, 0.871])
    assert_allclose(read(write_rows(path, "RR, ms", [430, 441, 425])).time_s, [0, 0.43, 0.871])
    assert "is in ms" in refusal(path, unit="s")


def test_unlabelled_intervals_are_said_to_be_taken_as_such(path):
    assert "taken as intervals" in read(write_rows(path, "", INTERVALS_MS)).warnings[0]


def test_an_empty_row_among_intervals_gets_a_warning(path):
    assert "empty rows" in read(write_rows(path, "rr_ms", [430, "", 440])).warnings[0]


def test_beats_labelled_as_the_mothers_get_a_warning(path):
    assert "mother" in read(write_rows(path, "time,maternal_rr", TIMES_S, NUMBERS)).warnings[0]


def test_only_intervals_outside_the_range_are_invalid(path):
    beats = read(write_rows(path, "rr_ms", [430, 249, 250, 900, 1200, 1201]))
    assert beats.valid.tolist() == [True, False, True, True, True, False]


@pytest.mark.parametrize("header", ["time,RR", ""])
@pytest.mark.parametrize("times_s", [TIMES_S[:-1], TIMES_S[1:]], ids=["starts", "ends"])
def test_rows_that_were_removed_leave_a_hole(path, header, times_s):
    kept = np.arange(60) != 20
    beats = read(write_rows(path, header, times_s[kept], INTERVALS_MS[kept]))
    assert_allclose(beats.time_s, TIMES_S[:-1][kept])
    assert_allclose(beats.interval_ms, INTERVALS_MS[kept])
    assert np.flatnonzero(~neighbours(beats)).tolist() == [19]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("rr_ms", [430, "-", 440]),
        ("rr_ms", [430, 0, 440]),
        ("time_s", [0, 0.43, "NaN", 1.0, 1.44]),
    ],
)
def test_no_difference_is_taken_across_a_missing_value(path, header, cells):
    beats = read(write_rows(path, header, cells))
    assert_allclose(beats.interval_ms, [430, 440])
    assert not neighbours(beats).any()
    assert "missing" in beats.warnings[0]


@pytest.mark.parametrize(
    "cells", [1.7e9 + TIMES_S, [f"14:05:{time_s:07.4f}" for time_s in TIMES_S]], ids=["Unix", "day"]
)
def test_times_by_the_calendar_count_from_the_first_beat(path, cells):
    beats = read(write_rows(path, "time", cells))
    assert_allclose(beats.time_s, TIMES_S[:-1] - TIMES_S[0], atol=1e-6)
    assert "first beat" in beats.warnings[0]


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("", [*TIMES_S[:30], *TIMES_S[29:]], "must rise"),
        ("", [*TIMES_S, 200_000], "48 hours"),
        ("rr_s", [0.4, 0.5, 100_000, 100_000], "48 hours"),
        ("rr_ms", [430, -430, 440], "impossible"),
        ("time_s,rr_ms", ["0,430", "0.25,430", "0.5,440"], "do not advance"),
        ("sample,rr_ms", ["100,430", "315,440", "535,430"], "do not advance"),
        ("time_s", [1.5], "fewer than two"),
        ("time_s,valid", ["0,1", "0.4,2", "0.8,1"], "1 or 0"),
        ("rr1_ms,rr2_ms", ["430.5,440", "420,450"], "--channel"),
    ],
)
def test_a_list_that_cannot_be_used_is_refused(path, header, cells, cause):
    assert cause in refusal(write_rows(path, header, cells))


def test_intervals_that_only_lengthen_are_no_beat_times(path):
    assert "--unit" in refusal(write_rows(path, "", [0.43, 0.44, 0.45]))
    assert_allclose(read(path, unit="s").interval_ms, [430, 440, 450])
    assert_allclose(read(write_rows(path, "", [0.3, 0.7, 1.1]), unit="s").interval_ms, [400, 400])
    ramp_ms = np.arange(400, 600)
    assert_allclose(read(write_rows(path, "", ramp_ms), unit="ms").interval_ms, ramp_ms)


def test_a_signal_with_an_offset_is_not_guessed_to_be_intervals(path):
    write_rows(path, "", 512 + 40 * np.sin(np.arange(10_000)))
    assert "no sample rate" in refusal(path)
    assert len(read(path, unit="ms")) == 10_000


def test_times_in_seconds_show_whether_whole_intervals_are_in_ms(path):
    write_rows(path, "time,rr", TIMES_S[1:], np.rint(INTERVALS_MS))
    assert_allclose(read(path).interval_ms, np.rint(INTERVALS_MS))
    assert "--unit" in refusal(
        write_rows(path, "time,rr", TIMES_S[1:], np.rint(1.024 * INTERVALS_MS))
    )


def test_the_rows_of_a_trace_are_never_taken_for_beats(path):
    times_s = np.arange(40) / 4
    assert "not beats" in refusal(write_rows(path, "time,fhr", times_s, [140] * 40), kind="beats")
    assert (
        read(write_rows(path, "time,fhr", 2 * times_s, [120] * 40), kind="beats").median_bpm == 120
    )


def test_milliseconds_may_follow_a_third_colon(path):
    beats = read(write_rows(path, "time", ["00:00:01:000", "00:00:01:430", "00:00:01:870"]))
    assert_allclose(beats.interval_ms, [430, 440])


@pytest.mark.parametrize("header", ["", "beat,rr", "beat,rr_ms"])
@pytest.mark.parametrize(("cell", "scale"), [("{} ms", 1), ("{}ms", 1), ("{} s", 0.001)])
def test_a_unit_in_each_cell_is_the_columns_unit(path, header, cell, scale):
    cells = [cell.format(length * scale) for length in INTERVALS_MS]
    beats = read(write_rows(path, header, NUMBERS[:-1], cells))
    assert_allclose(beats.interval_ms, INTERVALS_MS)


def test_a_cell_in_another_unit_than_the_rest_is_refused(path):
    cells = ["430 ms"] * 20 + ["0.43 s"] + ["430 ms"] * 39
    assert "line 22 has '0.43 s'" in refusal(write_rows(path, "beat,rr", NUMBERS[:-1], cells))


def test_row_numbers_are_no_heart_at_60_bpm(path):
    write_rows(path, "beat,rr", NUMBERS, ["about 430"] * len(NUMBERS))
    assert "in column rr" in refusal(path)
    write_rows(path, "beat,note", NUMBERS, ["rest"] * len(NUMBERS))
    assert "only counts the rows" in refusal(path)
    assert read(path, unit="s").median_bpm == 60
