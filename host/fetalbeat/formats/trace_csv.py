"""Writing beats as the trace that a monitor would give."""

import math
from pathlib import Path

import numpy as np

from fetalbeat.core.beats import Beats, ends_s, intervals_at_ms
from fetalbeat.core.files import write_text

_RATE_HZ = 4


def write(beats: Beats, path: Path) -> None:
    """Write the rate of the interval in progress every 250 ms, whole or not at all. 0 is loss."""
    times_s = np.arange(math.ceil(ends_s(beats).max(initial=0) * _RATE_HZ)) / _RATE_HZ
    rates_bpm = np.nan_to_num(60_000 / intervals_at_ms(beats, times_s))
    lines = ["{:.2f},{:.3f}".format(*row) for row in zip(times_s, rates_bpm, strict=True)]
    write_text(path, "\n".join(["time_s,fhr_bpm", *lines, ""]))
