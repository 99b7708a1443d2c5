"""Every column of a table is used or named, and so is every line above it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat import read
from fetalbeat.core.beats import neighbours
from fetalbeat.formats.limits import MOST_LINE_CHARACTERS
from tests.formats.samples import INTERVALS_MS, TIMES_S, TOCO, TRACE_BPM, noise, refusal, write_rows

WHOLE_MS = np.rint(INTERVALS_MS).astype(int)
BEATS, ROWS = np.arange(60), np.arange(240)
LEAD = noise(1000)[:, 0] / 1000


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize(
    ("header", "first"),
    [("ID,RR (ms)", [501] * 60), ("n,RR (ms)", BEATS + 1), ("mRR (ms),fRR (ms)", WHOLE_MS + 340)],
)
def test_two_columns_of_whole_numbers_are_not_one_with_a_decimal_comma(path, header, first):
    beats = read(write_rows(path, header, first, WHOLE_MS))
    assert_array_equal(beats.interval_ms, WHOLE_MS)
    assert all(label in beats.columns for label in header.split(","))


@pytest.mark.parametrize("first", [[501] * 60, [1] * 60, WHOLE_MS + 340])
def test_without_a_header_such_columns_are_asked_about(path, first):
    assert "decimal comma" in refusal(write_rows(path, "", first, WHOLE_MS))


def test_the_account_names_every_column(path):
    write_rows(path, "t,FHR,UC,SpO2", ROWS / 4, TRACE_BPM, TOCO, 97 + ROWS % 2)
    assert read(path).columns == "times: t; ctg: FHR; contractions: UC; left out: SpO2"


def test_the_command_prints_the_account(cli, path):
    write_rows(path, "ID,RR (ms)", [501] * 60, WHOLE_MS)
    assert "intervals: RR (ms); left out: ID" in cli("analyze", path).out


@pytest.mark.parametrize(
    ("label", "cells"),
    [
        ("phase", ["rest"] * 30 + ["test"] * 30),
        ("code", BEATS % 3),
        ("quality", BEATS / 60),
        ("Kanal B", WHOLE_MS + 9),
    ],
)
def test_a_column_that_may_matter_and_is_not_understood_is_warned_of(path, label, cells):
    (warning,) = read(write_rows(path, f"RR (ms),{label}", WHOLE_MS, cells)).warnings
    assert f"column {label} was left out" in warning


@pytest.mark.parametrize("rate_hz", [1, 2, 4])
@pytest.mark.parametrize("usual_bpm", [120, 140])
def test_a_trace_with_its_intervals_is_a_trace_at_any_rate(path, rate_hz, usual_bpm):
    rates_bpm = TRACE_BPM - 140 + usual_bpm
    write_rows(path, "time (s),FHR,RR (ms)", ROWS / rate_hz, rates_bpm, np.rint(6e4 / rates_bpm))
    assert (read(path).kind, read(path).rate_hz) == ("ctg", rate_hz)
    write_rows(path, "time (s),RR (ms)", ROWS / rate_hz, np.rint(6e4 / rates_bpm))
    assert "do not advance" in refusal(path)


def test_a_flag_on_a_beat_time_costs_both_its_intervals(path):
    beats = read(write_rows(path, "time,artifact", TIMES_S, np.arange(61) == 9))
    assert np.flatnonzero(~beats.valid).tolist() == [8, 9]


def test_a_flag_of_the_mothers_channel_does_not_drop_the_fetuss_rows(path):
    recording = read(write_rows(path, "t,FHR,MHR valid", ROWS / 4, TRACE_BPM, ROWS % 2))
    assert_array_equal(recording.samples()[:, 0], TRACE_BPM)


@pytest.mark.parametrize(
    ("label", "names"), [("subject", "AB"), ("ID", (501, 502)), ("twin", "12")]
)
def test_of_several_series_one_must_be_named(path, label, names):
    write_rows(path, f"{label},RR (ms)", np.repeat(list(names), 30), WHOLE_MS)
    assert f'--channel "{label}={names[0]}"' in refusal(path)
    assert_array_equal(read(path, channels=[f"{label}={names[1]}"]).interval_ms, WHOLE_MS[30:])
    assert "no row" in refusal(path, channels=[f"{label}=9"])


def test_series_that_share_their_times_are_told_apart_under_any_label(path):
    write_rows(path, "t,Kanal,FHR", ROWS // 2 / 4, ROWS % 2, TRACE_BPM)
    assert "column Kanal" in refusal(path)
    assert_array_equal(read(path, channels=["Kanal=0"]).samples()[:, 0], TRACE_BPM[::2])


def test_signals_in_long_form_get_a_column_each(path):
    values = np.column_stack([TRACE_BPM - 50, TRACE_BPM, TOCO]).ravel()
    write_rows(path, "time,name,value", np.repeat(ROWS / 4, 3), ["MHR", "FHR", "UC"] * 240, values)
    recording = read(path)
    assert (recording.channels, recording.rate_hz, recording.warnings) == (("FHR",), 4, ())
    assert_array_equal(recording.samples()[:, 0], TRACE_BPM)
    assert_array_equal(recording.maternal_bpm.values, TRACE_BPM - 50)


def test_row_numbers_show_where_intervals_were_removed(path):
    beats = read(write_rows(path, ",RR (ms)", BEATS[BEATS != 20], WHOLE_MS[BEATS != 20]))
    assert np.flatnonzero(~neighbours(beats)).tolist() == [19]


def test_stamps_of_arrival_place_no_beat_but_show_a_break(path):
    stamps = [f"10:15:{int(time_s) + 9 * (at > 30):02}" for at, time_s in enumerate(TIMES_S[1:])]
    beats = read(write_rows(path, "received,RR (ms)", stamps, WHOLE_MS))
    assert_array_equal(beats.interval_ms, WHOLE_MS)
    assert np.flatnonzero(~neighbours(beats)).tolist() == [30]
    assert "were not used" in beats.warnings[0]


def test_two_columns_of_beat_times_are_not_guessed_between(path):
    assert "--channel" in refusal(write_rows(path, "peaks A,peaks B", 1.7 * TIMES_S, TIMES_S))
    write_rows(path, "mQRS,fQRS", 1.7 * TIMES_S, TIMES_S)
    assert_allclose(read(path).interval_ms, INTERVALS_MS)


@pytest.mark.parametrize(
    ("above", "row"),
    [
        (
            "Interval=\t2 ms\nExcelDateTime=\t4.5e+004\t01/03/2024\n"
            "ChannelTitle=\tFECG\tBP\nRange=\t10.000 V\t1 V",
            "{}\t{}\t9",
        ),
        (
            "Interval=\t0.002 s\nChannelTitle=\tFECG\tBP\nUnitName=\tmV\tmmHg\nTopValue=\t10\t10",
            "{1}\t9",
        ),
        (
            "a.acq\n2 msec/sample\n2 channels\nFECG\nmV\nBP\nmmHg\nsec\tCH1\tCH2\t\n\t1000\t1000\t",
            "{}\t{}\t9\t",
        ),
        (
            "2 msec/sample\n2 channels\nFECG\nmV\nBP\nmmHg\nCH1,CH2,\n1000 samples,1000 samples,",
            "{1},9,",
        ),
        ("a.acq\n2 msec/sample\n1 channels\nFECG\nmV\nCH1\t\n1000\t", "{1}\t"),
        ("a.acq\n2 msec/sample\n2 channels\nFECG\nmV\nBP\nmmHg", "{1}\t9"),
        ("a.acq\n2 msec/sample\n1 channels\nFECG\nmV\nsec,CH2,\n,1000 samples,", "{},{},"),
        ("Interval=\t0.002 s\nChannelTitle=\tFECG\nRange=\t2.000 V", "{1}"),
        ('# {"sampling rate": 500}\n# n\tFECG', "{2}\t{1}"),
        ("Device;12\nGain;1;1\n7;7;7\nSampling frequency (kHz);0,5\n\nFECG;BP;x", "{1};9;9"),
    ],
    ids=range(10),
)
def test_a_preamble_gives_the_rate_and_the_labels(path, above, row):
    rows = [row.format(at / 500, value, at % 16) for at, value in enumerate(LEAD)]
    recording = read(write_rows(path, above, rows))
    assert (recording.kind, recording.rate_hz, recording.warnings) == ("direct-ecg", 500, ())
    assert_array_equal(recording.samples()[:, 0], LEAD)


def test_a_stated_rate_must_agree_with_the_times_and_yields_to_the_option(path):
    write_rows(path, "Sample rate: 2 Hz\ntime (s),FHR", ROWS / 4, TRACE_BPM)
    assert "give 4 Hz" in refusal(path)
    assert "states 2 Hz" in read(path, rate_hz=4).warnings[0]


def test_a_comment_after_a_row_is_a_mark(path):
    cells = [f"{bpm},#* dose given" if at == 32 else bpm for at, bpm in enumerate(TRACE_BPM)]
    assert read(write_rows(path, "time,FHR", ROWS / 4, cells)).marks == ((8, "dose given"),)


def test_a_second_block_is_refused_and_not_joined(path):
    block = "Interval=\t0.25 s\nChannelTitle=\tFHR\n" + "".join(
        f"{at / 4}\t140\n" for at in ROWS[:40]
    )
    path.write_text(block * 2)
    assert "line 43 has 'Interval='" in refusal(path)


def test_a_table_on_its_side_is_turned(path):
    write_rows(path, "", *zip(["time", *ROWS / 4], ["FHR", *TRACE_BPM], strict=True))
    assert_array_equal(read(path).samples()[:, 0], TRACE_BPM)


def test_brackets_are_a_minus_and_a_stray_zero_byte_does_no_harm(path):
    cells = [f"({-value})" if value < 0 else value for value in LEAD]
    write_rows(path, "FECG,note", cells, ["a\0b"] + [""] * 999)
    assert_array_equal(read(path, rate_hz=500).samples()[:, 0], LEAD)


def test_a_line_past_the_limit_is_refused(path):
    path.write_text("430," * (MOST_LINE_CHARACTERS // 4 + 1))
    assert "line 1 is longer than the limit" in refusal(path)


def test_a_header_from_r_is_one_label_short(path):
    path.write_text(
        '"FHR" "UC"\n' + "".join(f'"{at + 1}" {TRACE_BPM[at]} {TOCO[at]}\n' for at in ROWS)
    )
    assert read(path, rate_hz=4).columns == "times: 1; ctg: FHR; contractions: UC"


def test_a_unit_after_a_comma_is_a_column_unless_it_is_the_labels_own(path):
    assert_array_equal(
        read(write_rows(path, "RR (ms),bpm", WHOLE_MS, 60_000 // WHOLE_MS)).interval_ms, WHOLE_MS
    )
    assert_allclose(
        read(write_rows(path, "RR, ms", WHOLE_MS, [5] * 60)).interval_ms, WHOLE_MS + 0.5
    )


def test_a_table_that_lost_a_column_is_not_read_as_something_else(path):
    assert "only times" in refusal(write_rows(path, "time (s)", ROWS / 4))
    write_rows(path, "time (s),value", ROWS // 2 / 4, TRACE_BPM - 50 * (ROWS % 2))
    assert "took turns" in refusal(path)


def test_a_name_is_the_same_in_another_spelling(path):
    names = ["fhr.", "MHR", *["FHR", "MHR"] * 119]
    recording = read(write_rows(path, "time,signal,value", ROWS // 2 / 4, names, TRACE_BPM))
    assert_array_equal(recording.samples()[:, 0], TRACE_BPM[::2])


def test_a_fault_in_the_first_row_does_not_make_it_the_header(path):
    header, flags = "RR (ms),artifact", [0] * 59 + [1]
    beats = read(write_rows(path, header, ["", *WHOLE_MS[1:]], flags))
    assert_array_equal(beats.interval_ms[beats.valid], WHOLE_MS[1:-1])
    write_rows(path, header, ["about 431", *WHOLE_MS[1:]], flags)
    assert "line 2 has 'about 431'" in refusal(path)
    write_rows(path, "time (s),FHR", ["NaN", *ROWS[1:] / 4], TRACE_BPM)
    assert "missing at row 1 " in refusal(path)


def test_two_hearts_in_one_list_with_nothing_to_tell_them_apart_are_warned_of(path):
    fetal_s, maternal_s = np.cumsum(WHOLE_MS) / 1000, 0.2005 + 0.77 * np.arange(33)
    assert read(write_rows(path, "time (s)", fetal_s)).warnings == ()
    (warning,) = read(write_rows(path, "time (s)", np.union1d(fetal_s, maternal_s))).warnings
    assert "two hearts" in warning
