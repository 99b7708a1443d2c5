"""What holds for every format: paths that are no recording, folders, memory, the public data."""

import gzip
import io
import os
import subprocess
import sys
import tracemalloc
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat import Beats, InputError, read
from fetalbeat.formats import files_of, is_recording
from fetalbeat.formats.wfdb import annotations as wfdb_annotations
from tests.formats.samples import (
    TIMES_S,
    TRACE_BPM,
    noise,
    refusal,
    write_edf,
    write_rows,
    write_wfdb,
)


def zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("sheet.xml"), "<a>1</a>" * 100)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b" \n\n", "no table"),
        (b"Dear all,\n\nhere are the 3 files.\nAnn\n", "no table"),
        (b'{\n  "beats": 12,\n  "median_bpm": 140.2\n}\n', "no table"),
        (bytes(5000), "not a recording"),
        (np.random.default_rng(1).bytes(5000), "not a recording"),
        (zipped(), "saved as CSV"),
        (gzip.compress(b"430\n440\n"), "Unpack it"),
        (b"[Params]\r\nVersion=106\r\n\r\n[HRData]\r\n431\r\n433\r\n", "Polar HRM"),
        (b"\x93NUMPY\1\0" + bytes(100), "from_samples"),
        (b"event,start_s,stop_s,size,note\nmark,1,1,,a\nmark,1.5,1.5,,b\n", "beats.csv"),
        (b"RIFF\0\0\0\0WAVEnonsense", "cannot be decoded"),
    ],
    ids=range(12),
)
def test_a_file_that_is_no_recording_gets_one_message(tmp_path, capfd, content, cause):
    (path := tmp_path / "thing.wav").write_bytes(content)
    assert cause in refusal(path)
    assert capfd.readouterr() == ("", "")


def test_a_path_that_is_no_file_gets_one_message(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "does not exist" in refusal(tmp_path / "missing.wav")
    assert "folder" in refusal(tmp_path)
    assert "pipe" in refusal(tmp_path / "pipe")
    assert "cannot be read" in refusal(tmp_path / ("long" * 100))


def test_a_file_without_permission_gets_one_message(tmp_path, monkeypatch):
    path = write_rows(tmp_path / "locked.txt", "", TIMES_S)

    def deny(*_, **__):  # a mode of 000 would not stop root
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "open", deny)
    assert "Permission denied" in refusal(path)


def test_a_file_that_goes_while_it_is_open_gets_one_message(tmp_path):
    recording = read(path := write_edf(tmp_path / "a.edf", {"Scalp": (np.zeros(100), 100, "uV")}))
    path.unlink()
    with pytest.raises(InputError, match="does not exist"):
        recording.samples()


def test_a_folder_yields_each_recording_once(tmp_path):
    write_wfdb(tmp_path, noise(500, 2), ["AECG1", "AECG2"])
    wfdb_annotations.write(Beats.from_times(TIMES_S), tmp_path / "rec.fqrs")
    soundfile.write(tmp_path / "clip", noise(500) / 4000, 8000, format="FLAC")
    for name in ("rec.fqrs.txt", "alone.txt"):
        write_rows(tmp_path / name, "", TIMES_S)
    write_rows(tmp_path / "ctg.csv", "FHR", TRACE_BPM)
    texts = {
        "broken.wav": "",
        "._broken.wav": "",
        "summary.json": "{}",
        "README.md": "# Study\n\n12 recordings, from 2024.\n",
        "RECORDS": "1001\n1002\n1004\n",
        "SHA256SUMS.txt": "9f86d081 1001.dat\n60303ae2 1001.hea\n",
        "patients.csv": "id,age,pH\n1,31,7.14\n2,28,7.3\n",
        "summary.csv": "input,median_bpm,error\na.wav,140.2,\nb.wav,133,\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    found = {path.name for path in tmp_path.iterdir() if is_recording(path)}
    assert found == {"rec.hea", "clip", "alone.txt", "ctg.csv", "broken.wav"}


def test_a_record_is_its_header_and_its_signal_files(tmp_path):
    header = write_wfdb(tmp_path, noise(500, 2), ["AECG1", "AECG2"])
    for name in ("rec", "rec.hea", "rec.dat"):
        assert files_of(tmp_path / name) == [header, tmp_path / "rec.dat"]
    assert files_of(tmp_path / "rec.fqrs") == [tmp_path / "rec.fqrs"]
    header.write_text(header.read_text().replace("rec.dat", "long" * 100))
    assert files_of(header) == [header]


@pytest.mark.parametrize("form", ["wav", "edf", "wfdb"])
def test_memory_does_not_grow_with_the_file(tmp_path, form):
    lead = np.zeros(10_000_000)
    if form == "wav":
        soundfile.write(path := tmp_path / "long.wav", lead, 1000)
    elif form == "edf":
        path = write_edf(tmp_path / "long.edf", {"Scalp": (lead, 1000, "uV")})
    else:
        path = write_wfdb(tmp_path, lead, ["Scalp"])
    read(path)  # so that imports do not count
    tracemalloc.start()
    try:
        assert sum(len(block) for block in read(path).blocks()) == len(lead)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < path.with_suffix(".dat" if form == "wfdb" else path.suffix).stat().st_size


def test_the_public_recordings_need_no_options(data):
    folders = ["adfecgdb", "cinc2013", "ctu-uhb", "doppler-real", "fhrma"]
    found = Counter(
        (path.parent.name, recording.kind, len(recording.channels))
        for folder in folders
        for path in filter(is_recording, (data / folder).iterdir())
        for recording in [read(path)]
    )
    assert found == {
        ("adfecgdb", "direct-ecg", 1): 3,
        ("cinc2013", "abdominal-ecg", 4): 31,
        ("ctu-uhb", "ctg", 1): 10,
        ("doppler-real", "doppler", 1): 5,
        ("doppler-real", "doppler", 2): 2,
        ("fhrma", "ctg", 1): 12,
    }


def test_a_public_record_is_the_same_as_text(data):
    folder = data / "cinc2013"
    assert_allclose(read(folder / "a02.csv").samples(), read(folder / "a02").samples())
    listed = read(folder / "a02.fqrs.txt", unit="samples")
    assert_allclose(listed.time_s, read(folder / "a02.fqrs").time_s)


def test_public_annotations_agree_with_the_wfdb_package(wfdb, data):
    paths = sorted([*data.glob("adfecgdb/*qrs"), *data.glob("cinc2013/*qrs")])
    assert paths
    for path in paths:
        samples = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:]).sample
        assert_array_equal(read(path).time_s, samples[:-1] / 1000)


def test_the_usual_formats_load_no_slow_library(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(100), 8000)
    write_edf(tmp_path / "a.edf", {"Scalp": (np.zeros(100), 100, "uV")})
    write_wfdb(tmp_path, noise(500, 2), ["AECG1", "AECG2"])
    write_rows(tmp_path / "a.csv", "time,FHR", np.arange(240) / 4, TRACE_BPM)
    script = (
        "import sys, fetalbeat\n"
        "for path in sys.argv[1:]: fetalbeat.read(path).samples()\n"
        "print(*{'scipy', 'pandas', 'h5py', 'python_calamine'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script, *tmp_path.iterdir()]).split() == []
    )
