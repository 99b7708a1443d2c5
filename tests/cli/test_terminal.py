"""Standard output that goes nowhere, in a real process."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fetalbeat.cli.terminal import is_closed_pipe, quoted

ANALYZE = ["analyze", "beats.txt", "--no-report"]


@pytest.fixture(autouse=True)
def _beats(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("beats.txt").write_text("0.1\n0.53\n0.97\n")


def run(arguments, **options):
    command = [sys.executable, "-m", "fetalbeat", *arguments]
    done = subprocess.run(command, stderr=subprocess.PIPE, text=True, timeout=120, **options)
    return done.returncode, done.stderr


@pytest.mark.parametrize(
    "arguments",
    [ANALYZE, ["compare", "beats.txt", "beats.txt", "--json"]],
    ids=["analyze", "compare"],
)
def test_a_reader_that_has_left_is_no_failure(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        assert run(arguments, stdout=pipe) == (0, "")


def test_the_monitor_stops_cleanly_when_its_reader_leaves():
    command = [sys.executable, "-m", "fetalbeat", "monitor", "--port", "sim://"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline().startswith(b"Monitoring")
            process.stdout.close()
            assert (process.wait(60), process.stderr.read()) == (0, b"")
        finally:
            process.kill()


def test_a_closed_standard_output_is_no_failure():
    assert run(ANALYZE, preexec_fn=lambda: os.close(1)) == (0, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_standard_output_gets_one_message_and_costs_no_result():
    with Path("/dev/full").open("w") as full:
        status, message = run(ANALYZE, stdout=full)
    assert (status, message.count("\n")) == (2, 1)
    assert Path("beats-results/summary.json").exists()


def test_the_short_help_option_is_known(cli):
    assert cli("analyze", "-h").out == cli("analyze", "--help").out != ""


@pytest.mark.parametrize(("platform", "closed"), [("win32", True), ("linux", False)])
def test_only_on_windows_does_einval_mean_a_closed_pipe(monkeypatch, platform, closed):
    monkeypatch.setattr(sys, "platform", platform)
    assert is_closed_pipe(OSError(errno.EINVAL, "Invalid argument")) == closed


@pytest.mark.parametrize(
    ("platform", "word", "typed"),
    [
        ("win32", r"C:\data\a-1.edf", r"C:\data\a-1.edf"),
        ("win32", r"my data\a&b.edf", r'"my data\a&b.edf"'),
        ("linux", "my data/$a.edf", "'my data/$a.edf'"),
    ],
)
def test_a_printed_command_is_quoted_for_the_systems_shell(monkeypatch, platform, word, typed):
    monkeypatch.setattr(sys, "platform", platform)
    assert quoted(word) == typed
