from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat import Beats, InputError, read
from fetalbeat.formats import beats_csv, interval_list, trace_csv
from fetalbeat.formats.wfdb import annotations as wfdb_annotations

# One interval is invalid, and a hole comes before the last.
BEATS = Beats(
    time_s=[0.3, 0.700123, 1.2, 1.6, 3.0],
    interval_ms=[400.123, 499.877, 400, 480, 600],
    quality=[0.9, 0.8, 0.125, 1, 0.5],
    valid=[True, True, False, True, True],
)
NO_BEATS = Beats.from_times([])
WRITERS = [beats_csv.write, interval_list.write, trace_csv.write, wfdb_annotations.write]


@pytest.mark.parametrize(
    "beats",
    [BEATS, BEATS[:1], BEATS[::4], NO_BEATS, Beats.from_intervals([250] * 9)],
    ids=["all", "one", "far apart", "none", "240 bpm"],
)
def test_beats_csv_is_read_back_whole(tmp_path, beats):
    beats_csv.write(beats, path := tmp_path / "beats.csv")
    assert path.read_text().splitlines()[0] == "time_s,interval_ms,fhr_bpm,quality,valid"
    again = read(path)
    for name in ("time_s", "interval_ms", "quality", "valid", "warnings"):
        assert_array_equal(getattr(again, name), getattr(beats, name))


def test_beats_csv_survives_a_spreadsheet(tmp_path):
    beats_csv.write(BEATS, path := tmp_path / "beats.csv")
    text = path.read_text().replace(",1\n", ",TRUE\n").replace(",0\n", ",FALSE\n")
    path.write_text(text.replace(",", ";").replace(".", ","), encoding="utf-16")
    assert_array_equal(read(path).valid, BEATS.valid)
    assert_array_equal(read(path).time_s, BEATS.time_s)


def test_wfdb_opens_the_annotations(wfdb, tmp_path):
    wfdb_annotations.write(BEATS, tmp_path / "visit 2.qrs")
    opened = wfdb.rdann(str(tmp_path / "visit 2"), "qrs")
    assert "".join(opened.symbol) == "NNN~~NN~~NN"
    times_s = opened.sample[np.array(opened.symbol) == "N"] / opened.fs
    assert_allclose(times_s, [0.3, 0.7001, 1.2, 1.6, 2.08, 3, 3.6])


@pytest.mark.parametrize("beats", [BEATS, NO_BEATS])
def test_annotations_read_back_as_the_valid_intervals(tmp_path, beats):
    wfdb_annotations.write(beats, path := tmp_path / "beats.qrs")
    assert_allclose(read(path).interval_ms, beats.interval_ms[beats.valid], atol=0.1)


def test_the_interval_list_has_the_valid_intervals_in_ms(tmp_path):
    interval_list.write(BEATS, path := tmp_path / "intervals.txt")
    assert_array_equal(np.loadtxt(path), [400.123, 499.877, 480, 600])
    assert_array_equal(read(path).interval_ms, [400.123, 499.877, 480, 600])


def test_the_interval_list_is_read_back_also_if_its_values_are_whole_and_rise(tmp_path):
    interval_list.write(Beats.from_intervals([400, 500, 600]), path := tmp_path / "intervals.txt")
    assert_array_equal(read(path).interval_ms, [400, 500, 600])
    assert "holes" in read(path, unit="ms").warnings[0]
    with pytest.raises(InputError, match="--unit does not apply"):
        read(path, unit="s")


def test_the_trace_holds_the_rate_of_the_interval_in_progress(tmp_path):
    trace_csv.write(BEATS, path := tmp_path / "trace.csv")
    recording = read(path)
    assert (recording.kind, recording.rate_hz) == ("ctg", 4)
    expected = np.repeat([np.nan, 149.954, 120.03, np.nan, 125, np.nan, 100], [2, 1, 2, 2, 2, 3, 3])
    assert_array_equal(recording.samples()[:, 0], expected)


@pytest.mark.parametrize("write", WRITERS)
def test_a_failed_write_leaves_nothing_behind(tmp_path, write):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write(BEATS, tmp_path / "taken")
    assert [path.name for path in tmp_path.rglob("*")] == ["taken"]


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("beats.csv", beats_csv.write),
        ("intervals.txt", interval_list.write),
        ("a.qrs", wfdb_annotations.write),
    ],
)
@pytest.mark.parametrize("intervals_ms", [[430, 201, 430, 1490, 430], [205, 204], [1480, 1500]])
def test_a_valid_interval_is_valid_when_read_back_at_any_rate(tmp_path, name, write, intervals_ms):
    beats = Beats.from_intervals(intervals_ms)
    assert not beats.valid.all()
    write(replace(beats, valid=[True] * len(beats)), tmp_path / name)
    again = read(tmp_path / name)
    assert_allclose(again.interval_ms[again.valid], intervals_ms)


def test_in_a_users_list_only_a_steady_run_is_valid_outside_the_usual_range(tmp_path):
    intervals_ms = [430, 1300, 430, *[220, 222] * 3, 430, 220]
    (path := tmp_path / "own.csv").write_text(
        "RR (ms),valid\n" + "".join(f"{each},1\n" for each in intervals_ms)
    )
    assert np.flatnonzero(~read(path).valid).tolist() == [1, 10]
