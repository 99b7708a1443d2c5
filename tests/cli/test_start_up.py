"""What keeps the command quick to start. The time itself is in benchmarks/speed/."""

import json
import os
import subprocess
import sys

import pytest
import soundfile

from fetalbeat.core.threads import ONE_THREAD
from fetalbeat.synth import simulate

SLOW = {
    *("distributed", "h5py", "jinja2", "matplotlib", "pandas", "python_calamine", "rich"),
    *("scipy", "serial", "sounddevice", "wfdb"),
    *(f"fetalbeat.{name}" for name in ("device", "live", "methods.ecg", "synth")),
}
PROBE = """
import json, sys, threadpoolctl
from fetalbeat.cli import main
try:
    main(sys.argv[1:])
finally:
    threads = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
    print(json.dumps({"modules": list(sys.modules), "threads": threads}))
"""


@pytest.fixture(scope="module")
def analyze(tmp_path_factory):
    """Run `analyze --no-report` on a WAV file in a new process, and say what that loaded."""
    folder = tmp_path_factory.mktemp("start-up")
    recording, _ = simulate("clean", 70)  # over a minute, so that the indices are computed
    soundfile.write(folder / "heart.wav", recording.samples(), int(recording.rate_hz))
    unset = {name: value for name, value in os.environ.items() if name not in ONE_THREAD}

    def run(*options, **environment):
        command = [sys.executable, "-c", PROBE, "analyze", "heart.wav", "--no-report", *options]
        printed = subprocess.check_output(command, cwd=folder, env=unset | environment, text=True)
        assert "bpm" in printed
        return json.loads(printed.splitlines()[-1])

    return run


@pytest.mark.parametrize("method", ["default", "kupka-d2"])
def test_analyze_on_a_wav_imports_no_slow_module_and_starts_no_idle_thread(analyze, method):
    loaded = analyze("--method", method)
    assert SLOW.intersection(loaded["modules"]) == set()
    assert set(loaded["threads"]) <= {1}


def test_a_users_own_number_of_threads_stands(analyze):
    threads = analyze(OMP_NUM_THREADS="2")["threads"]
    if not threads or os.cpu_count() == 1:
        pytest.skip("this machine or its NumPy has no pool of threads")
    assert set(threads) == {2}
