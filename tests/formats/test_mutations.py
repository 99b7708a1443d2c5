import os
import subprocess
import sys
from functools import partial

import edfio
import numpy as np
import pytest
import soundfile

from fetalbeat import Beats
from fetalbeat.formats import beats_csv
from fetalbeat.formats.wfdb import annotations as wfdb_annotations
from tests.formats.samples import (
    INTERVALS_MS,
    TIMES_S,
    TOCO,
    TRACE_BPM,
    noise,
    replace_bytes,
    write_edf,
    write_fhrma,
    write_mat,
    write_rows,
    write_wfdb,
    write_xls,
    write_xlsx,
)

COUNT = os.environ.get("FETALBEAT_MUTATIONS", "120")
ROWS = np.arange(240)
SHEET = [("time", "FHR"), *zip((ROWS / 4).tolist(), TRACE_BPM.tolist(), strict=True)]


def audio(path):
    soundfile.write(path, noise(6000, 2) / 4000, 8000)


def edf(path):
    signals = {"Doppler": (noise(400)[:, 0], 100, ""), "UC": (TOCO[:16], 4, "")}
    write_edf(path, signals, [(1, 0.5, "Gap"), (2.5, None, "kick")])


def edf_with_gaps(path):
    edf(path)
    replace_bytes(path, b"EDF+C", b"EDF+D")
    replace_bytes(path, b"+3\x14\x14", b"+7\x14\x14")


def record(path):
    write_wfdb(path.parent, np.column_stack([TRACE_BPM, TOCO]), ["FHR", "UC"], 4, "nd")


MAKERS = {
    **dict.fromkeys(["a.wav", "a.flac", "a.ogg", "a.mp3"], audio),
    "a.edf": edf,
    "gaps.edf": edf_with_gaps,
    "rec.hea": record,
    "rec.dat": record,
    "a.qrs": lambda path: wfdb_annotations.write(Beats.from_times(TIMES_S), path),
    "a.fhrm": lambda path: write_fhrma(path, TRACE_BPM, 0 * TOCO, TRACE_BPM - 60),
    "trace.csv": lambda path: write_rows(path, "time,FHR,UC\ns,bpm,nd", ROWS / 4, TRACE_BPM, TOCO),
    "clock.csv": lambda path: write_rows(
        path, "", [f"9:00:{at // 4:02}" for at in ROWS], TRACE_BPM
    ),
    "beats.csv": lambda path: beats_csv.write(Beats.from_times(TIMES_S), path),
    "a.bdf": lambda path: edfio.Bdf([edfio.BdfSignal(noise(400)[:, 0], 100, label="FSE")]).write(
        path
    ),
    "a.xlsx": lambda path: write_xlsx(path, trace=SHEET),
    "a.xls": lambda path: write_xls(path, trace=SHEET),
    **{
        f"v{version}.mat": partial(write_mat, version=version, fhr=TRACE_BPM, fs=4, note="ab")
        for version in ("4", "5", "7", "7.3")
    },
    "long.csv": lambda path: write_rows(
        path,
        "Sample rate: 4 Hz\nid,signal,value,valid",
        [7] * 240,
        ["FHR", "MHR"] * 120,
        TRACE_BPM,
        ROWS % 9 > 0,
    ),
    "times.txt": lambda path: write_rows(path, "", TIMES_S),
    "intervals.txt": lambda path: write_rows(path, "RR", INTERVALS_MS),
}


@pytest.mark.parametrize("name", MAKERS)
def test_a_damaged_file_gives_a_result_or_a_refusal(tmp_path, pytestconfig, name):
    MAKERS[name](tmp_path / name)
    run = subprocess.run(
        [sys.executable, "-m", "tests.formats.mutations", tmp_path / name, COUNT],
        capture_output=True,
        text=True,
        cwd=pytestconfig.rootpath,
        # Each thread's buffer counts as memory, and ffmpeg would be started for most files.
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PATH": ""},
    )
    assert (run.returncode, run.stderr) == (0, "")
    read, refused = map(int, run.stdout.split())
    assert read > 0
    assert refused > 0
