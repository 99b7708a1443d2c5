import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

import fetalbeat
from fetalbeat.methods.catalogue import methods_for
from fetalbeat.synth import simulate

RATE_HZ = 22050


@pytest.fixture(scope="module")
def heart():
    recording, truth = simulate("clean", 12)
    return soxr.resample(recording.samples()[:, 0], recording.rate_hz, RATE_HZ), truth


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "mp3"])
def test_audio_becomes_four_files_and_a_summary(cli, heart, suffix):
    samples, truth = heart
    soundfile.write(f"baby.{suffix}", samples, RATE_HZ)
    outcome = cli("analyze", f"baby.{suffix}")
    assert (outcome.status, outcome.err) == (0, "")
    assert {path.name for path in Path("baby-results").iterdir()} == {
        "beats.csv",
        "events.csv",
        "report.html",
        "summary.json",
    }
    figures = summary("baby-results")
    assert (figures["kind"], figures["method"]) == ("doppler", "tracked")
    assert figures["median_bpm"] == pytest.approx(truth.median_bpm, abs=1)
    assert f"{figures['median_bpm']:.1f} bpm" in outcome.out
    assert fetalbeat.compare("baby-results/beats.csv", truth).error_ms < 1


def test_a_method_and_its_parameters_are_chosen_by_options(cli, heart):
    soundfile.write("a.wav", heart[0], RATE_HZ)
    options = ["--method", "jezewski", "--set", "band_hz=300,600", "--no-report", "--out", "out"]
    assert cli("analyze", "a.wav", *options).status == 0
    assert summary("out")["method"] == "jezewski"
    assert summary("out")["parameters"]["band_hz"] == [300, 600]
    assert not Path("out/report.html").exists()


def test_no_heartbeat_is_a_result(cli):
    soundfile.write("quiet.wav", np.zeros(40_000), 8000)
    outcome = cli("analyze", "quiet.wav")
    figures = summary("quiet-results")
    assert outcome.status == 0
    assert "no heartbeat" in outcome.out
    assert (figures["median_bpm"], figures["beats"], figures["loss_pct"]) == (None, 0, 100)
    assert set(figures["indices"].values()) == {None}


@pytest.mark.parametrize(
    ("make", "options", "cause"),
    [
        (lambda path: None, [], "does not exist"),
        (lambda path: path.touch(), [], "empty"),
        (lambda path: path.write_bytes(bytes(range(256)) * 9), [], "not a"),
        (lambda path: soundfile.write(path, np.zeros(4000), 8000), [], "too short"),
        (lambda path: soundfile.write(path, np.zeros(40_000), 8000), ["--method", "x"], "jezewski"),
        (lambda path: soundfile.write(path, np.zeros(40_000), 8000), ["--set", "x=1"], "band_hz"),
    ],
)
def test_bad_input_gets_one_message_and_status_2_and_writes_nothing(cli, make, options, cause):
    make(Path("input.wav"))
    outcome = cli("analyze", "input.wav", *options)
    assert (outcome.status, outcome.out) == (2, "")
    (message,) = outcome.err.splitlines()
    assert "input.wav" in message
    assert cause in message.lower()
    assert not Path("input-results").exists()


def test_a_file_name_cannot_drive_the_terminal(cli, heart):
    name = "[red]\x1b[2J\u202e.wav"
    soundfile.write(name, heart[0], RATE_HZ)
    out = cli("analyze", name, "--no-report").out
    assert r"[red]\x1b[2J\u202e.wav" in out
    assert "\x1b" not in out


def test_a_terminal_gets_a_progress_bar(tmp_path, heart):
    soundfile.write(tmp_path / "a.wav", heart[0], RATE_HZ)
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "fetalbeat", "analyze", "a.wav", "--no-report"]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(command, cwd=tmp_path, env=environment, stderr=terminal, check=True, timeout=120)
    shown = os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)
    assert b"a.wav" in shown
    assert b"%" in shown


def test_help_loads_nothing_heavy():
    code = "import sys, fetalbeat.cli; print({'numpy', 'rich', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_help_names_every_published_method(cli):
    text = "".join(cli("analyze", "--help").out.split())
    kinds = ("doppler", "direct-ecg", "abdominal-ecg", "ctg")
    names = [method.name for kind in kinds for method in methods_for(kind)[1:]]
    assert [name for name in names if name not in text] == []
