import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import edfio
import numpy as np
import psutil
import pytest

from fetalbeat.core.errors import InputError
from fetalbeat.core.recording import Mark
from fetalbeat.core.signals import Signal
from fetalbeat.formats.edf.recorder import Recorder
from tests.device.edf_readers import read_everywhere

SAMPLES = np.random.default_rng(0).integers(-32768, 32768, 15_000, dtype=np.int16)
SIGNALS = Signal("Doppler", 3000), Signal("Slow", 100, 0, 200, 0.25, "mm")


def recorder_for(path):
    return closing(Recorder(path, SIGNALS, 0.5, "test"))


def write(recorder, positions, marks=(), records=10):
    """Write the blocks of 30 samples that start at these positions, and gaps for the others."""
    values = np.column_stack([SAMPLES, np.arange(15_000) // 100]).astype(np.int16)
    missing = ~np.isin(np.arange(15_000) // 30 * 30, list(positions))
    values[missing] = -32768, 0
    for at in range(0, 1500 * records, 1500):
        recorder.write(values[at : at + 1500], missing[at : at + 1500], () if at else marks)


def record(path, positions, marks=()):
    with recorder_for(path) as recorder:
        write(recorder, positions, marks)


def test_samples_are_stored_exactly_each_at_its_own_rate_and_scale(tmp_path):
    record(tmp_path / "new" / "a.edf", range(0, 15_000, 30))
    recording = read_everywhere(tmp_path / "new" / "a.edf")
    assert (recording.kind, recording.rate_hz, recording.gaps) == ("doppler", 3000, ())
    np.testing.assert_array_equal(recording.samples()[:, 0], SAMPLES)
    slow = edfio.read_edf(tmp_path / "new" / "a.edf").get_signal("Slow")
    assert (slow.sampling_frequency, slow.physical_dimension) == (100, "mm")
    np.testing.assert_array_equal(slow.data, np.arange(0, 15_000, 30) // 100 / 4)


def test_a_mark_too_long_for_a_record_is_cut_and_holds_up_no_other(tmp_path):
    record(tmp_path / "a.edf", range(0, 15_000, 60), [Mark(0, "a" + "é" * 500), Mark(1, "next")])
    long, other = read_everywhere(tmp_path / "a.edf").marks
    assert (long.text, other.text) == ("a" + "é" * 52, "next")


def test_a_gap_over_many_records_is_one_annotation(tmp_path):
    record(tmp_path / "a.edf", [*range(0, 990, 30), *range(9030, 12_000, 30)])
    np.testing.assert_allclose(read_everywhere(tmp_path / "a.edf").gaps, [(0.33, 3.01), (4, 5)])


def test_no_gap_and_no_mark_is_lost_when_every_other_block_is(tmp_path):
    marks = tuple(Mark(number / 100, f"Mark {number}") for number in range(1, 30))
    record(tmp_path / "a.edf", range(0, 15_000, 60), marks)
    recording = read_everywhere(tmp_path / "a.edf")
    assert (len(recording.gaps), recording.marks) == (250, marks)
    assert np.isnan(recording.samples()).sum() == 7500


def test_a_file_is_never_overwritten_even_if_it_appears_late(tmp_path):
    path = tmp_path / "a.edf"
    with recorder_for(path) as recorder:
        path.write_text("precious")
        with pytest.raises(InputError, match="File exists"):
            write(recorder, [])
    with pytest.raises(InputError, match="never overwrites"):
        recorder_for(path)
    assert path.read_text() == "precious"


def test_a_recorder_that_gets_nothing_leaves_nothing(tmp_path):
    with recorder_for(tmp_path / "a.edf"):
        pass
    assert list(tmp_path.iterdir()) == []


def test_a_killed_writer_is_reported_and_the_file_stays_readable(tmp_path):
    with recorder_for(tmp_path / "a.edf") as recorder:
        write(recorder, range(0, 3000, 30), records=2)
        (writer,) = (
            p for p in psutil.Process().children() if str(tmp_path / "a.edf") in p.cmdline()
        )
        writer.kill()
        with pytest.raises(InputError, match=r"was killed.*first 1 s are safe"):
            write(recorder, [])
    assert read_everywhere(tmp_path / "a.edf").duration_s == 1


# Does nothing but write, so that a kill falls between any two of its steps.
WRITER = """
import sys, numpy as np
from pathlib import Path
from fetalbeat.core.signals import Signal
from fetalbeat.formats.edf.recorder import Recorder

recorder = Recorder(Path(sys.argv[1]), [Signal("Doppler", 3000)], 0.5, "test")
for at in range(0, 10**7, 1500):
    missing = np.arange(at, at + 1500) % 6000 >= 2100
    recorder.write(np.where(missing, -32768, 1)[:, np.newaxis], missing, [])
    print(at + 1500, flush=True)
"""


@pytest.mark.parametrize("delay_s", np.linspace(0, 0.02, 8))
def test_a_kill_of_the_whole_job_leaves_a_file_that_every_reader_opens(tmp_path, delay_s):
    command = [sys.executable, "-c", WRITER, tmp_path / "a.edf"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, start_new_session=True, **pipes) as job:
        first = job.stdout.readline()
        time.sleep(delay_s)
        os.killpg(job.pid, signal.SIGKILL)
        taken = int((first + job.stdout.read()).split()[-1])
        assert job.stderr.read() == b""
    assert read_everywhere(tmp_path / "a.edf").length >= taken
