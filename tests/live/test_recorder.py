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
from fetalbeat.device import Block
from fetalbeat.device.timeline import Timeline
from fetalbeat.live.recorder import Recorder
from tests.device.edf_readers import read_everywhere

SAMPLES = np.random.default_rng(0).integers(-32768, 32768, (15_000, 3), dtype=np.int16)


def record(path, positions, marks=(), gates=1, seconds=5):
    with closing(Recorder(path)) as recorder:
        timeline = Timeline(recorder.write, seconds, all_gates=gates > 1)
        for mark in marks:
            timeline.mark(mark)
        for at in positions:
            timeline.add(at, Block(at, at // 6000, SAMPLES[at : at + 30, :gates]))
        timeline.skip_to(len(SAMPLES))


def test_samples_and_the_chosen_gate_are_stored_exactly(tmp_path):
    record(tmp_path / "new" / "a.edf", range(0, 15_000, 30))
    recording = read_everywhere(tmp_path / "new" / "a.edf")
    assert (recording.kind, recording.rate_hz, recording.gaps) == ("doppler", 3000, ())
    np.testing.assert_array_equal(recording.samples(), SAMPLES[:, :1])
    chosen = edfio.read_edf(tmp_path / "new" / "a.edf").get_signal("Chosen gate").data
    np.testing.assert_array_equal(chosen, np.repeat([1, 2, 3], [200, 200, 100]))


def test_all_gates_are_stored_beside_the_chosen_one(tmp_path):
    record(tmp_path / "a.edf", range(0, 15_000, 30), gates=3)
    at = np.arange(15_000)
    chosen = read_everywhere(tmp_path / "a.edf").samples()[:, 0]
    np.testing.assert_array_equal(chosen, SAMPLES[at, at // 6000])
    edf = edfio.read_edf(tmp_path / "a.edf")
    for gate in range(3):
        np.testing.assert_array_equal(edf.get_signal(f"Gate {gate + 1}").data, SAMPLES[:, gate])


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
    with closing(Recorder(path)) as recorder:
        path.write_text("precious")
        with pytest.raises(InputError, match="File exists"):
            Timeline(recorder.write, 1, all_gates=False).skip_to(3000)
    with pytest.raises(InputError, match="never overwrites"):
        Recorder(path)
    assert path.read_text() == "precious"


def test_a_recorder_that_gets_nothing_leaves_nothing(tmp_path):
    Recorder(tmp_path / "a.edf").close()
    assert list(tmp_path.iterdir()) == []


def test_a_killed_writer_is_reported_and_the_file_stays_readable(tmp_path):
    with closing(Recorder(tmp_path / "a.edf")) as recorder:
        timeline = Timeline(recorder.write, 5, all_gates=False)
        timeline.add(0, Block(0, 0, SAMPLES[:3000, :1]))
        (writer,) = (
            p for p in psutil.Process().children() if str(tmp_path / "a.edf") in p.cmdline()
        )
        writer.kill()
        with pytest.raises(InputError, match=r"was killed.*first 1 s are safe"):
            timeline.skip_to(6000)
    assert read_everywhere(tmp_path / "a.edf").duration_s == 1


# Does nothing but write, so that a kill falls between any two of its steps.
WRITER = """
import sys, numpy as np
from pathlib import Path
from fetalbeat.device import Block
from fetalbeat.live.recorder import Recorder
from fetalbeat.device.timeline import Timeline

timeline = Timeline(Recorder(Path(sys.argv[1])).write, 3600, all_gates=False)
for at in range(0, 10**7, 6000):
    timeline.add(at, Block(at, 0, np.ones((2100, 1), np.int16)))
    print(timeline.position, flush=True)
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
    assert read_everywhere(tmp_path / "a.edf").length > taken - 1500
