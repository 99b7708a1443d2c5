import struct
import zlib

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat import read
from fetalbeat.formats import limits
from tests.formats.samples import TIMES_S, TOCO, TRACE_BPM, noise, refusal, write_mat

LEADS = noise(3000, 3)


@pytest.fixture(params=["7", "7.3"])
def write(request, tmp_path):
    return lambda **variables: write_mat(tmp_path / "a.mat", request.param, **variables)


@pytest.mark.parametrize("version", ["4", "5", "7", "7.3"])
@pytest.mark.parametrize("leads", [LEADS, LEADS.T.astype(np.int16)], ids=["columns", "rows"])
def test_a_matrix_is_read_whichever_way_it_lies(tmp_path, version, leads):
    path = write_mat(tmp_path / "nameless", version, ecg=leads, Fs=500)
    recording = read(path, kind="abdominal-ecg")
    assert (recording.rate_hz, recording.warnings) == (500, ())
    assert_array_equal(recording.samples(), LEADS)
    assert_array_equal(read(path, kind="direct-ecg", channels=["2"]).samples(), LEADS[:, 1:2])


def test_a_missing_rate_is_asked_for(write):
    path = write(val=LEADS.T, fs_doppler=8000)
    assert "--rate" in refusal(path, kind="abdominal-ecg")
    assert read(path, kind="abdominal-ecg", rate_hz=250).duration_s == 12


def test_fields_of_a_structure_and_a_list_of_labels_are_found(write):
    path = write(rec={"data": LEADS, "sampling_rate": 1000}, labels=["Scalp", "Abd1", "Abd2"])
    assert (read(path).channels, read(path).rate_hz) == (("Scalp",), 1000)
    assert_array_equal(read(path, kind="abdominal-ecg").samples(), LEADS[:, 1:])


def test_vectors_of_one_length_are_a_table(write):
    recording = read(write(t=np.arange(240) / 4, fhr=TRACE_BPM, toco=TOCO, weights=TOCO[:5]))
    assert (recording.kind, recording.rate_hz) == ("ctg", 4)
    assert_array_equal(recording.contractions.values, TOCO)
    assert recording.columns.endswith("left out: weights")


def test_beats_beside_a_signal_are_read_when_asked_for(write):
    path = write(abdomen=LEADS, fs=10_000, fqrs=np.rint(1e4 * TIMES_S), mqrs=np.arange(9) * 7700)
    assert read(path).kind == "abdominal-ecg"
    assert_allclose(read(path, kind="beats", unit="samples").time_s, TIMES_S[:-1])


def test_two_matrices_are_not_mixed(write):
    path = write(raw=LEADS, filtered=2 * LEADS, fs=500)
    assert "--channel" in refusal(path, kind="abdominal-ecg")
    assert_array_equal(read(path, kind="abdominal-ecg", channels=["raw"]).samples(), LEADS)


def test_a_file_with_no_series_is_refused(write):
    assert "no vector or matrix" in refusal(write(fs=500, cube=np.zeros((3, 3, 3))))
    assert "LabChart" in refusal(write(data=TOCO, datastart=1, dataend=240))


def test_a_small_file_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 10**7)
    path = write_mat(tmp_path / "a.mat", "7", fs=500)
    packed = zlib.compress(bytes(2 * 10**7))
    path.write_bytes(path.read_bytes() + struct.pack("<2I", 15, len(packed)) + packed)
    assert "unpacks to more" in refusal(path)


@pytest.mark.parametrize(("length", "cause"), [(10**8, "unpacks to more"), (10**11, "48 hours")])
def test_a_dataset_is_held_against_the_limits_before_it_is_read(tmp_path, length, cause):
    path = write_mat(tmp_path / "a.mat", "7.3", fs=1000)
    with h5py.File(path, "r+") as root:
        root.create_dataset("abd", (length, 4), "f8", chunks=True)
    assert cause in refusal(path)
