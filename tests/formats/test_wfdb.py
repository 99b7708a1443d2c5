import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat import read
from fetalbeat.formats import files_of, is_recording
from tests.formats.samples import cut, noise, refusal, replace_bytes, write_wfdb

LEADS = noise(3001, 2)
LEADS[700:705, 1] = np.nan


@pytest.fixture
def header(tmp_path):
    return write_wfdb(tmp_path, LEADS, ["AECG1", "AECG2"])


def write_words(path, *words):
    path.write_bytes(struct.pack(f"<{len(words)}H", *words))
    return path


def beat(step):
    return 1 << 10 | step


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
@pytest.mark.parametrize("name", ["rec.hea", "rec.dat", "rec"])
def test_a_record_is_the_same_by_any_of_its_names(header, name, line_end):
    replace_bytes(header, b"\n", line_end)
    recording = read(header.with_name(name))
    assert (recording.kind, recording.rate_hz, recording.warnings) == ("abdominal-ecg", 1000, ())
    assert_array_equal(recording.samples(), LEADS)
    assert_array_equal(recording.samples(0.701, 2), LEADS[701:2000])


@pytest.mark.parametrize("code", ["212", "24", "32", "516"])
def test_other_sample_formats_are_read(wfdb, tmp_path, code):
    lead = noise(3001)
    scale = {"fmt": [code], "adc_gain": [1], "baseline": [0]}
    wfdb.wrsamp("rec", 500, ["uV"], ["Scalp"], lead, write_dir=str(tmp_path), **scale)
    assert_array_equal(read(tmp_path / "rec").samples(), lead)
    assert_array_equal(read(tmp_path / "rec.dat").samples(0.002, 1), lead[1:500])


def test_a_signal_with_several_samples_a_frame_keeps_them_all(tmp_path):
    frames = noise(1000, 3)
    frames.astype("<i2").tofile(tmp_path / "rec.dat")
    signals = "rec.dat 16x2 1/uV 16 0 0 0 0 Scalp\nrec.dat 16 1/nd 16 0 0 0 0 UC\n"
    (tmp_path / "rec.hea").write_text("rec 2 250 1000\n" + signals)
    recording = read(tmp_path / "rec")
    assert recording.rate_hz == 500
    assert_array_equal(recording.samples(0.002, 1)[:, 0], frames[:, :2].ravel()[1:500])


def test_a_cut_signal_file_gives_what_is_there_and_both_lengths(header):
    cut(header.with_suffix(".dat"), 4 * 2000 + 3)
    assert_array_equal(read(header).samples(), LEADS[:2000])
    assert "3.001 s. The signal file holds 2 s" in read(header).warnings[0]


def test_a_header_with_no_rate_gets_no_default(header):
    replace_bytes(header, b" 1000 3001", b"")
    assert "--rate" in refusal(header)
    assert_array_equal(read(header, rate_hz=500).samples(1, 2), LEADS[500:1000])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b" 3001", b" 999999999999", "48 hours"),
        (b" 1000 ", b" 1000000 ", "384 kHz"),
        (b"rec 2", b"rec 70000", "the limit is 64"),
        (b"rec 2", b"rec 3", "announces 3 signals"),
        (b"rec.dat 16 ", b"rec.dat 99 ", "format 99"),
        (b"rec.dat", b"lost.dat", "lost.dat is not beside"),
        (b"rec.dat", b"memory://rec.dat", "is not beside"),
    ],
)
def test_a_header_that_cannot_be_used_is_refused(header, old, new, cause):
    replace_bytes(header, old, new)
    assert cause in refusal(header)


def test_a_signal_file_with_no_header_asks_for_it(header):
    header.unlink()
    assert ".hea" in refusal(header.with_suffix(".dat"))


@pytest.mark.parametrize("folder", ["study [2024] *", "записи", "memory:", "a::b"])
def test_a_folder_is_never_taken_for_a_pattern_or_a_url(tmp_path, monkeypatch, folder):
    write_wfdb(tmp_path / folder, LEADS, ["AECG1", "AECG2"])
    monkeypatch.chdir(tmp_path)
    assert_array_equal(read(f"{folder}//rec").samples(), LEADS)


@pytest.mark.parametrize(
    "names", [("REC.HEA", "REC.DAT"), ("rec.HEA", "rec.DAT"), ("rec.txt", "rec.dat")]
)
def test_a_record_is_read_whatever_the_case_or_its_headers_extension(tmp_path, names):
    write_wfdb(tmp_path, LEADS, ["AECG1", "AECG2"])
    for old, new in zip(("rec.hea", "rec.dat"), names, strict=True):
        (tmp_path / old).rename(tmp_path / new)
    for name in names if names[0].endswith("HEA") else names[:1]:
        assert_array_equal(read(tmp_path / name).samples(), LEADS)


def test_annotations_give_the_beats_and_nothing_else(wfdb, tmp_path):
    samples = np.array([100, 315, 400, 530, 5000, 5210])
    notes = ["", "", "(N", "", "", ""]
    wfdb.wrann("a", "atr", samples, list("NV+NNN"), aux_note=notes, fs=500, write_dir=str(tmp_path))
    beats = read((tmp_path / "a.atr").rename(tmp_path / "a.txt"))
    assert_allclose(beats.time_s, [0.2, 0.63, 1.06, 10])
    assert_allclose(beats.interval_ms, [430, 430, 8940, 420])
    assert beats.valid.tolist() == [True, True, False, True]
    assert "--rate" in refusal(tmp_path / "a.txt", rate_hz=1000)


def test_annotations_count_in_the_rate_of_their_record_or_of_the_option(header):
    path = write_words(header.with_suffix(".fqrs"), beat(300), beat(430), 0)
    assert_allclose(read(path).interval_ms, [430])
    header.unlink()
    assert "--rate" in refusal(path)
    assert_allclose(read(path, rate_hz=500).interval_ms, [860])


def test_an_unknown_note_is_passed_over(tmp_path):
    note = (22 << 10, 63 << 10 | 4, *struct.unpack("<2H", b"## x"))
    path = write_words(tmp_path / "a.qrs", *note, beat(300), beat(430), 0)
    assert_allclose(read(path, rate_hz=1000).interval_ms, [430])


def test_doubled_beats_and_a_missing_end_are_warned_of(tmp_path):
    beats = read(write_words(tmp_path / "a.qrs", beat(300), beat(0), beat(430)), rate_hz=1000)
    assert_allclose(beats.interval_ms, [430])
    assert "cut short" in beats.warnings[0]
    assert "more than once" in beats.warnings[1]


def test_annotations_over_48_hours_are_refused(tmp_path):
    path = write_words(tmp_path / "a.qrs", beat(300), 59 << 10, 0x7000, 0, beat(1), 0)
    assert "48 hours" in refusal(path, rate_hz=1000)


@pytest.mark.parametrize("code", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_any_bytes_are_decoded_as_by_the_wfdb_package(wfdb, tmp_path, code):
    data = np.random.default_rng(code).integers(0, 256, 7200, dtype=np.uint8)
    if code in (310, 311):
        data &= np.tile(
            np.array([254, 255, 254, 255] if code == 310 else [255, 255, 255, 63], "u1"), 1800
        )
    (tmp_path / "rec.dat").write_bytes(b"prolog" + data.tobytes())
    lines = [f"rec.dat {code}+6 2.5(-7)/uV 12 3 {at} 0 0 Abd{at}\n" for at in range(5)]
    (tmp_path / "rec.hea").write_text("rec 5 100 360\n" + "".join(lines))
    expected = wfdb.rdrecord(str(tmp_path / "rec")).p_signal
    assert_allclose(read(tmp_path / "rec").samples(), expected)
    assert_allclose(read(tmp_path / "rec").samples(1.01, 2.5), expected[101:250])


def test_differences_add_up_across_a_long_record(tmp_path):
    steps = np.random.default_rng(8).integers(-128, 128, 1_200_000, dtype=np.int8)
    steps.tofile(tmp_path / "rec.dat")
    (tmp_path / "rec.hea").write_text("rec 1 1e3\nrec.dat 8 1 8 0 40 0 0 FECG\n")
    assert_array_equal(read(tmp_path / "rec").samples(500)[:, 0], 40 + steps.cumsum()[500_000:])


def test_a_skewed_signal_is_moved_back(header):
    replace_bytes(header, b"16 4/uV 16 0 0 0 0 AECG2", b"16:3 4/uV 16 0 0 0 0 AECG2")
    assert_array_equal(read(header).samples()[:, 1], [*LEADS[3:, 1], *[np.nan] * 3])


@pytest.mark.parametrize(
    ("old", "new", "warnings"),
    [
        (b" 3001", b" 3001 2011", 1),
        (b" 3001", b" 3001 17-Mar-2021 08:30:00", 1),
        (b" 3001", b" 3001 8:30:00.5 17/03/2021", 0),
        (b" 1000 ", b" 1e3 ", 0),
        (b"rec", b"export/rec", 0),
        (b"rec.dat", b"C:\\data\\rec.dat", 0),
    ],
)
def test_a_header_that_strays_from_the_specification_is_read(header, old, new, warnings):
    replace_bytes(header, old, new)
    for name in ("rec.hea", "rec.dat"):
        recording = read(header.with_name(name))
        assert (recording.rate_hz, len(recording.warnings)) == (1000, warnings)
        assert_array_equal(recording.samples(), LEADS)


def test_segments_are_joined_by_their_labels_and_keep_their_gaps(tmp_path):
    write_wfdb(tmp_path, LEADS[:1000], ["AECG1", "AECG2"], name="rec_1")
    write_wfdb(tmp_path, LEADS[1500:, 1:], ["AECG2"], name="rec_2")
    layout = "".join(f"~ 0 4/uV 16 0 0 0 0 AECG{at}\n" for at in (1, 2))
    (tmp_path / "rec_0.hea").write_text("rec_0 2 1000 0\n" + layout)
    (path := tmp_path / "rec.hea").write_text(
        "rec/4 2 1000 3001\nrec_0 0\nrec_1 1000\n~ 500\nrec_2 1501\n"
    )
    expected = LEADS.copy()
    expected[1000:1500] = expected[1500:, 0] = np.nan
    recording = read(path)
    assert (recording.gaps, recording.warnings) == (((1, 1.5),), ())
    assert_array_equal(recording.samples(), expected)
    assert_array_equal(recording.samples(0.9, 1.7), expected[900:1700])
    assert list(filter(is_recording, tmp_path.iterdir())) == [path]
    assert set(files_of(path)) == set(tmp_path.iterdir())
    (tmp_path / "rec_2.hea").unlink()
    assert "segment rec_2" in refusal(path)


def test_two_hearts_on_two_annotation_channels_are_not_merged(wfdb, tmp_path):
    rows = sorted(
        [(at, 1) for at in range(300, 20_000, 430)] + [(at, 0) for at in range(5, 20_000, 770)]
    )
    samples, channels = np.array(rows).T
    wfdb.wrann(
        "a", "qrs", samples, ["N"] * len(rows), chan=channels, fs=1000, write_dir=str(tmp_path)
    )
    beats = read(tmp_path / "a.qrs")
    assert_allclose(beats.interval_ms, 430)
    assert "Channel 1" in beats.warnings[0]
    assert_allclose(read(tmp_path / "a.qrs", channels=["0"]).interval_ms, 770)


def test_one_heart_may_move_to_another_annotation_channel(wfdb, tmp_path):
    samples, channels = 430 * np.arange(1, 41), np.repeat([0, 1, 0], [10, 10, 20])
    wfdb.wrann("a", "qrs", samples, ["N"] * 40, chan=channels, fs=1000, write_dir=str(tmp_path))
    assert_allclose(read(tmp_path / "a.qrs").interval_ms, [430] * 39)
