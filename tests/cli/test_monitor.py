import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.request import urlopen

import edfio
import pytest

from fetalbeat.device import open_link
from tests.device.edf_readers import read_everywhere
from tests.device.plug import Plug, wait_until

FAST = "sim://?speed=max"
MONITOR = [sys.executable, "-m", "fetalbeat", "monitor"]


@contextmanager
def monitoring(*options, **streams):
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE} | streams
    with subprocess.Popen(
        [*MONITOR, *options], stderr=subprocess.PIPE, text=True, **streams
    ) as job:
        try:
            yield job
        finally:
            job.kill()


def line_with(job, pattern):
    return next(found for line in job.stdout if (found := re.search(pattern, line)))


def test_a_recording_is_analysed_with_no_options_and_gives_the_summarys_rate(cli):
    monitored = cli("monitor", "--port", FAST, "--seconds", 30, "--record", "a.edf")
    assert (monitored.status, monitored.err) == (0, "")
    assert "\x1b" not in monitored.out
    assert cli("analyze", "a.edf", "--no-report").status == 0
    summary = json.loads(Path("a-results/summary.json").read_text())
    assert (summary["duration_s"], summary["warnings"]) == (30, [])
    bpm = float(re.search(r"Heart rate +([\d.]+) bpm", monitored.out)[1])
    assert bpm == pytest.approx(summary["median_bpm"], abs=0.3)


def test_a_monitors_recording_is_analysed_as_a_trace(cli):
    options = "--port", FAST, "--seconds", 120, "--record", "a.edf"
    monitored = cli("monitor", "--device", "series50", *options)
    assert (monitored.status, cli("analyze", "a.edf", "--no-report").status) == (0, 0)
    summary = json.loads(Path("a-results/summary.json").read_text())
    assert (summary["kind"], summary["duration_s"]) == ("ctg", 120)
    bpm = float(re.search(r"Heart rate +([\d.]+) bpm", monitored.out)[1])
    assert bpm == pytest.approx(summary["median_bpm"], abs=1)


def test_other_commands_load_no_device_and_no_view(cli):
    assert cli("monitor", "--port", FAST, "--seconds", 5, "--record", "a.edf").status == 0
    command = [sys.executable, "-X", "importtime", "-m", "fetalbeat", "analyze", "a.edf"]
    imports = subprocess.run([*command, "--no-report"], capture_output=True, check=True).stderr
    assert b"fetalbeat.formats.edf" in imports
    assert not re.search(rb" (sounddevice|serial|fetalbeat\.live|fetalbeat\.device)\b", imports)


def test_no_heartbeat_is_a_result(cli):
    outcome = cli("monitor", "--port", f"{FAST}&scene=no-heart", "--seconds", 10)
    assert outcome.status == 0
    assert "Warning: No heartbeat was found" in outcome.out
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(("gate", "signals", "chosen"), [("1", 2, 1), ("3", 2, 3), ("all", 5, 2)])
def test_gates_are_numbered_from_1(cli, gate, signals, chosen):
    options = ["--gate", gate, "--baud", 460_800, "--record", "a.edf"]
    assert cli("monitor", "--port", FAST, "--seconds", 6, *options).status == 0
    edf = edfio.read_edf("a.edf")
    assert (edf.num_signals, edf.get_signal("Chosen gate").data[-1]) == (signals, chosen)


def test_a_files_name_stays_text(cli):
    outcome = cli("monitor", "--port", FAST, "--seconds", 1, "--record", "[red]\x1b[2J плод.edf")
    assert "Wrote [red]\\x1b[2J плод.edf" in outcome.out
    assert "\x1b" not in outcome.out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--seconds", "0"], "above 0"),
        (["--seconds", "nan"], "above 0"),
        (["--seconds", "2e5", "--record", "a.edf"], "48 hours"),
        (["--gate", "all"], "--record"),
        (["--device", "scope"], "board, audio, series50"),
        (["--device", "audio", "--gate", "2"], "only to the board"),
        (["--device", "audio", "--baud", "1200"], "does not apply"),
        (["--device", "series50", "--port", ""], "--port sim://"),
        (["--device", "series50", "--baud", "0"], "such as 1200"),
        (["--device", "series50", "--port", "sim://?trace=a.hea"], "a.hea"),
        (["--device", "series50", "--port", "loop://", "--record", "a.edf"], "no Series 50"),
        (["--baud", "9600", "--record", "a.edf"], "from 115200"),
        (["--record", "a.wav"], "with .edf"),
        (["--record", "taken.edf"], "never overwrites"),
        (["--record", "taken.edf/a.edf"], "cannot be written"),
        (["--port", "loop://", "--record", "a.edf"], "no fetalbeat board answers"),
        (["--port", "ttyACM9", "--record", "a.edf"], "no such port"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_no_file(cli, options, words):
    Path("taken.edf").write_text("precious")
    outcome = cli("monitor", "--port", FAST, *options)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert words in outcome.err
    assert [(p.name, p.read_text()) for p in Path().iterdir()] == [("taken.edf", "precious")]


def test_a_busy_port_gets_one_message(cli, tmp_path):
    with Plug(tmp_path / "board") as plug, open_link(plug.name):
        outcome = cli("monitor", "--port", plug.name)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "another program is using the port" in outcome.err


@pytest.mark.parametrize("room_bytes", [500, 50_000])
def test_a_full_disk_gets_one_message_and_what_was_recorded_stays_readable(tmp_path, room_bytes):
    resource = pytest.importorskip("resource")
    path = tmp_path / "a.edf"
    with monitoring(
        *("--port", FAST, "--record", path),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes)),
    ) as job:
        _, err = job.communicate(timeout=120)
    assert (job.returncode, err.count("\n")) == (2, 1)
    assert "Free some space" in err
    if room_bytes == 500:
        assert not path.exists()
    else:
        assert "Its first 6 s are safe" in err
        assert read_everywhere(path).duration_s == 6


@pytest.mark.usefixtures("children_hear_signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_closes_the_recording_and_prints_the_summary(tmp_path, name):
    with monitoring("--port", "sim://?speed=10", "--record", tmp_path / "a.edf") as job:
        line_with(job, r"\d bpm")
        job.send_signal(getattr(signal, name))
        duration_s = float(line_with(job, r"Duration +([\d.]+) s")[1])
        assert (job.wait(60), job.stderr.read()) == (0, "")
    recording = read_everywhere(tmp_path / "a.edf")
    assert (recording.duration_s, recording.gaps) == (duration_s, ())


def test_replugged_and_then_killed_it_keeps_the_gap_and_what_it_showed(tmp_path):
    with (
        Plug(tmp_path / "board") as plug,
        monitoring("--port", plug.name, "--record", tmp_path / "a.edf", "--web") as job,
    ):
        url = line_with(job, r"http://\S+")[0]
        line_with(job, r"\d bpm")
        plug.unplug()
        line_with(job, "--- bpm.*link lost")
        time.sleep(1)
        plug.plug_in()
        for _ in range(3):
            line_with(job, r"\d bpm")
        with urlopen(f"{url}view") as reply:
            shown_s = json.load(reply)["time_s"]
        job.kill()
        lost, back = job.stderr.read().splitlines()
    assert "Check the USB cable. Marking the gap, and reconnecting." in lost
    assert "connected again" in back
    recording = read_everywhere(tmp_path / "a.edf")
    ((start_s, stop_s),) = recording.gaps
    assert stop_s - start_s > 1
    assert recording.duration_s >= shown_s - 0.5


def test_on_a_terminal_it_draws_large_figures_and_a_key_sets_a_mark(tmp_path):
    termios = pytest.importorskip("termios")
    keyboard, terminal = os.openpty()
    os.set_blocking(keyboard, False)
    settings, shown = termios.tcgetattr(terminal), bytearray()

    def shows(text):
        with suppress(BlockingIOError):
            shown.extend(os.read(keyboard, 1 << 16))
        return text.encode() in shown

    with monitoring(
        *("--port", "sim://?speed=5", "--record", tmp_path / "a.edf"),
        stdin=terminal,
        stdout=terminal,
        env=os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"},
    ) as job:
        wait_until(lambda: shows("< chosen") and shows("██████"))
        os.write(keyboard, b"m")
        assert "Mark 1 set" in job.stderr.readline()
        job.terminate()
        wait_until(lambda: shows("fetalbeat analyze"))
        assert job.wait(60) == 0
    assert termios.tcgetattr(terminal) == settings
    os.close(keyboard)
    os.close(terminal)
    assert [mark.text for mark in read_everywhere(tmp_path / "a.edf").marks] == ["Mark 1"]


def test_a_frozen_terminal_costs_no_sample(tmp_path):
    termios = pytest.importorskip("termios")
    keyboard, terminal = os.openpty()
    termios.tcflow(terminal, termios.TCOOFF)  # as Ctrl-S does
    path = tmp_path / "a.edf"
    with monitoring("--port", FAST, "--seconds", "20", "--record", path, stdout=terminal) as job:
        wait_until(lambda: path.exists() and path.stat().st_size > 40 * 3886)
        assert job.poll() is None
    os.close(keyboard)
    os.close(terminal)
    recording = read_everywhere(path)
    assert (recording.duration_s, recording.gaps) == (20, ())
