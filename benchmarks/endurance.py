"""The monitor over a whole labour, and its share of a core when live. The signal is modelled.

python -m benchmarks.endurance [HOURS]
"""

import json
import os
import re
import select
import subprocess
import sys
import tempfile
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import psutil

import fetalbeat
from benchmarks.tables import print_table
from fetalbeat.device.simulated import simulated_board

_HOURS = 12
_WARM_UP_S, _LIVE_S = 10, 60
_MONITOR = [sys.executable, "-m", "fetalbeat", "monitor"]


def main(hours: int = _HOURS) -> None:
    """Print both tables."""
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "Live, recording from a pseudo-terminal",
            ["display", "% of a core"],
            (
                [name, _live_share_pct(Path(folder) / f"{number}.edf", web=bool(number))]
                for number, name in enumerate(["terminal", "terminal and page"])
            ),
        )
        print_table(f"{hours} hours at speed", ["figure", "value"], _labour(Path(folder), hours))


def _labour(folder: Path, hours: int) -> list[tuple[str, object]]:
    path = folder / "labour.edf"
    options = ["--port", "sim://?speed=max", "--seconds", str(hours * 3600), "--record", str(path)]
    sizes = []  # of the file and of the process
    began_s = sum(os.times()[2:4])
    with psutil.Popen([*_MONITOR, *options], stdout=subprocess.DEVNULL) as monitor:
        while monitor.poll() is None:
            with suppress(FileNotFoundError, psutil.Error):
                sizes.append((path.stat().st_size, monitor.memory_info().rss))
            time.sleep(0.5)
    used_s = sum(os.times()[2:4]) - began_s
    recording = fetalbeat.read(path)
    assert isinstance(recording, fetalbeat.Recording)
    written, resident = np.array(sizes).T
    in_hour = np.ceil(written / path.stat().st_size * hours)
    return [
        ("seconds of signal a CPU second", round(recording.duration_s / used_s)),
        ("samples recorded", recording.length),
        ("samples lost", sum(int(np.isnan(block).sum()) for block in recording.blocks())),
        ("file, MB", path.stat().st_size / 1e6),
        *(
            (f"peak memory in hour {hour}, MB", float(resident[in_hour == hour].max() / 1e6))
            for hour in sorted({1, (hours + 1) // 2, hours})
        ),
    ]


def _live_share_pct(path: Path, *, web: bool) -> float:
    """Return the CPU time of the monitor and its writer. The board does not count."""
    (board, port), (screen, terminal) = os.openpty(), os.openpty()
    tty.setraw(port)
    monitor = psutil.Popen(
        [*_MONITOR, "--port", os.ttyname(port), "--record", str(path), *["--web"] * web],
        stdin=terminal,
        stdout=terminal,
        env=os.environ | {"TERM": "xterm"},
    )
    virtual = simulated_board("sim://")
    used_s = []
    for until_s in (_WARM_UP_S, _WARM_UP_S + _LIVE_S):
        while virtual.clock() < until_s:
            ready = select.select([board, screen], [], [], 0)[0]
            if board in ready:
                virtual.write(os.read(board, 4096))
            if screen in ready and (url := re.search(rb"http://\S+", os.read(screen, 1 << 16))):
                threading.Thread(target=_browse, args=[url[0].decode()], daemon=True).start()
            os.write(board, virtual.read(4096))
        processes = [monitor, *monitor.children()]
        used_s.append(sum(sum(process.cpu_times()[:2]) for process in processes))
    monitor.kill()
    monitor.wait()
    return float(100 * (used_s[1] - used_s[0]) / _LIVE_S)


def _browse(url: str) -> None:
    """Ask as the page does, until the monitor ends."""
    time_s = beat_s = -1.0
    with suppress(OSError):
        while True:
            with urlopen(f"{url}view?time_s={time_s}&beat_s={beat_s}") as reply:
                view = json.load(reply)
            time_s = view["time_s"]
            beat_s = view["intervals_s"][-1][0] if view["intervals_s"] else beat_s


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
