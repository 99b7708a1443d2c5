"""Beats that follow a given heart rate."""

import numpy as np

from fetalbeat.core.beats import Beats


def following(rate_bpm, duration_s):
    """Return beats whose rate is `rate_bpm(times_s)`."""
    times_s = np.arange(0, duration_s, 0.05)
    count = np.cumsum(np.broadcast_to(rate_bpm(times_s), times_s.shape)) * 0.05 / 60
    return Beats.from_times(np.interp(np.arange(count[0], count[-1]), count, times_s))


def bump(times_s, start_s, length_s, bpm):
    """A half sine that leaves 0 at `start_s` and is back after `length_s`."""
    return bpm * np.sin(np.pi * np.clip((times_s - start_s) / length_s, 0, 1))


def without(beats, start_s, stop_s):
    return beats[(beats.time_s < start_s) | (beats.time_s >= stop_s)]
