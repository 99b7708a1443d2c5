from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fetalbeat import read
from tests.formats.samples import TIMES_S, TOCO, TRACE_BPM, noise, refusal, write_rows

ROWS = np.arange(len(TRACE_BPM))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "signal.csv"


def clock(pattern):
    start = datetime(2024, 2, 29, 23, 59, 30)
    return [(start + timedelta(seconds=at / 4)).strftime(pattern) for at in ROWS]


@pytest.mark.parametrize(
    ("rate_hz", "decimals"), [(1000, 3), (360, 3), (800, 3), (2048, 4), (3000, 4), (3000, 3)]
)
def test_rounded_times_give_the_exact_rate(path, rate_hz, decimals):
    lead = noise(10_000)
    write_rows(path, "time,scalp", np.round(np.arange(10_000) / rate_hz, decimals), lead[:, 0])
    recording = read(path)
    assert (recording.kind, recording.rate_hz, recording.gaps) == ("direct-ecg", rate_hz, ())
    assert_array_equal(recording.samples(), lead)


@pytest.mark.parametrize(
    ("label", "times"),
    [
        ("time", ROWS * 250),
        ("Time (ms)", ROWS * 250),
        ("time_us", ROWS * 250_000),
        ("time [ns]", ROWS * 250_000_000),
        ("time", [f"{(59 + (at >= 120)) % 60}:{(30 + at / 4) % 60:04.1f}" for at in ROWS]),
        ("minutes", np.round(ROWS / 240, 4)),
        ("time_s", ROWS // 4),
        ("time", np.round(ROWS / 4, 1)),
        ("time", ROWS / 4 + 0.02 * np.sin(ROWS**2)),
        ("", ROWS / 4),
        ("clock", clock("%H:%M:%S.%f")),
        ("clock", clock("%H:%M:%S")),
        ("when", clock("%I:%M:%S.%f %p")),
        ("when", clock("%Y-%m-%dT%H:%M:%S.%fZ")),
        ("when", clock("%d %b %Y %H:%M:%S.%f")),
        ("when", clock("%d/%m/%Y %H:%M:%S")),
        ("when", [f"{at // 240}:{at / 4 % 60:05.2f}" for at in ROWS]),
    ],
)
def test_times_of_any_style_give_the_rate(path, label, times):
    recording = read(write_rows(path, f"{label},FHR", times, TRACE_BPM))
    assert (recording.rate_hz, recording.warnings) == (4, ())
    assert_array_equal(recording.samples()[:, 0], TRACE_BPM)


def test_row_numbers_before_the_time_are_passed_over(path):
    assert read(write_rows(path, ",time,FHR", ROWS, ROWS / 4, TRACE_BPM)).rate_hz == 4


def test_a_table_with_no_header_is_judged_by_its_values(path):
    assert_array_equal(
        read(write_rows(path, "", ROWS / 4, TOCO, TRACE_BPM)).samples()[:, 0], TRACE_BPM
    )


def test_rows_that_were_left_out_are_gaps(path):
    kept = (ROWS != 7) & ((ROWS < 100) | (ROWS >= 140))
    recording = read(write_rows(path, "time,FHR", ROWS[kept] / 4, TRACE_BPM[kept]))
    assert recording.gaps == ((1.75, 2), (25, 35))
    assert_array_equal(recording.samples()[:, 0], np.where(kept, TRACE_BPM, np.nan))


def test_a_late_start_is_mentioned(path):
    assert "600 s" in read(write_rows(path, "time,FHR", 600 + ROWS / 4, TRACE_BPM)).warnings[0]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("FHR", []),
        ("", []),
        ("sample,FHR", [ROWS]),
        ("sample interval,FHR\n0.25 sec,bpm", [ROWS]),
        ("time,FHR", [ROWS]),
        ("UC,FHR", [TOCO]),
    ],
)
def test_a_missing_rate_is_asked_for(path, header, columns):
    write_rows(path, header, *columns, TRACE_BPM)
    assert "--rate" in refusal(path)
    assert read(path, rate_hz=4).duration_s == 60
    assert_array_equal(read(path, rate_hz=4).samples()[:, 0], TRACE_BPM)


def test_a_trace_may_start_with_a_long_loss(path):
    cells = [""] * 1000 + list(TRACE_BPM)
    recording = read(write_rows(path, "time,FHR", np.arange(1240) / 4, cells))
    assert_array_equal(recording.samples(250)[:, 0], TRACE_BPM)


def test_without_times_an_empty_row_gets_a_warning_and_empty_quotes_are_missing(path):
    recording = read(write_rows(path, "FHR", [140, "", 141, '""', 142]), rate_hz=4)
    assert_array_equal(recording.samples()[:, 0], [140, 141, np.nan, 142])
    assert "1 empty rows" in recording.warnings[0]


def test_a_trace_that_carries_its_intervals_is_still_a_trace(path):
    assert read(write_rows(path, "time,FHR,RR", ROWS / 4, TRACE_BPM, 6e4 / TRACE_BPM)).kind == "ctg"


@pytest.mark.parametrize(
    ("times", "options", "cause"),
    [
        (ROWS[::-1] / 4, {}, "backwards"),
        (np.where(ROWS == 9, np.nan, ROWS / 4), {}, "missing at row 10"),
        (ROWS * 0, {}, "do not advance"),
        (45000.5 + ROWS / 4 / 86400, {}, "if days"),
        (ROWS * 2, {}, "s or ms"),
        (np.where(ROWS < 120, ROWS / 4, 30 + (ROWS - 120) / 3), {}, "not evenly spaced"),
        (np.where(ROWS < 239, ROWS / 4, 1e9), {}, "48 hours"),
    ],
)
def test_times_that_cannot_be_used_are_refused(path, times, options, cause):
    assert cause in refusal(write_rows(path, "time,FHR", times, TRACE_BPM), **options)


def test_a_rate_for_each_beat_is_not_taken_for_an_even_trace(path):
    write_rows(path, "time,FHR", TIMES_S[:-1], np.round(60 / np.diff(TIMES_S)))
    assert "--kind beats" in refusal(path)
    assert_array_equal(read(path, kind="beats").time_s, TIMES_S[:-2])


def test_units_in_the_cells_say_what_a_column_holds(path):
    times, rates = [f"{at * 250} ms" for at in ROWS], [f"{bpm} bpm" for bpm in TRACE_BPM]
    recording = read(write_rows(path, "", times, rates))
    assert (recording.kind, recording.rate_hz, recording.warnings) == ("ctg", 4, ())
    assert_array_equal(recording.samples()[:, 0], TRACE_BPM)


def test_a_row_of_dashes_under_the_header_is_no_sample(path):
    recording = read(write_rows(path, "time,FHR\n-,-", ROWS / 4, TRACE_BPM))
    assert_array_equal(recording.samples()[:, 0], TRACE_BPM)


@pytest.mark.parametrize(
    "times",
    [
        ROWS,
        ROWS // 4 + ROWS % 4 / 1000,
        ROWS % 100 / 4,
        ROWS * 0,
        np.where(ROWS == 9, np.nan, ROWS / 4),
    ],
    ids=["row numbers", "bursts", "restarts", "stuck", "one missing"],
)
def test_the_option_overrules_the_times_with_a_warning(path, times):
    recording = read(write_rows(path, "seconds,FHR", times, TRACE_BPM), rate_hz=4)
    assert (recording.rate_hz, recording.gaps) == (4, ())
    assert_array_equal(recording.samples()[:, 0], TRACE_BPM)
    assert "were not used" in recording.warnings[0]


def test_times_that_agree_with_the_option_keep_their_gaps(path):
    recording = read(write_rows(path, "time,FHR", (ROWS + (ROWS > 99)) / 4, TRACE_BPM), rate_hz=4)
    assert (recording.gaps, recording.warnings) == (((25, 25.25),), ())


def test_stamps_of_packets_give_no_rate_but_show_a_long_break(path):
    rows = np.arange(4000)
    times_s = rows // 20 * 0.04 + rows % 20 / 1e4 + 30 * (rows >= 2000)
    write_rows(path, "time (s),FECG", times_s, noise(4000)[:, 0])
    assert "--rate" in refusal(path)
    (gap,) = read(path, rate_hz=500).gaps
    assert gap == pytest.approx((4, 34), abs=0.05)


@pytest.mark.parametrize(
    ("rate_hz", "stamp"), [(512, "%H:%M:%S"), (500, "%H:%M:%S"), (4, "%d/%m/%Y %H:%M")]
)
def test_times_that_many_rows_share_give_the_exact_rate(path, rate_hz, stamp):
    start = datetime(2024, 3, 1, 10, 15, 20, 300_000)
    stamps = [(start + timedelta(seconds=at / rate_hz)).strftime(stamp) for at in range(4000)]
    label = "FHR" if rate_hz == 4 else "FECG"
    assert read(write_rows(path, f"time,{label}", stamps, [140] * 4000)).rate_hz == rate_hz


def test_a_counter_that_starts_again_shows_lost_rows(path):
    rows = np.delete(np.arange(1000), [700, 701])
    recording = read(
        write_rows(path, "Sample Index,FECG", rows % 256, noise(998)[:, 0]), rate_hz=500
    )
    assert (recording.gaps, recording.warnings) == (((1.4, 1.404),), ())
