"""Does the default method follow known changes of interval in a real recording?

No public Doppler recording comes with an ECG. But a pause spliced into the quiet part of a cycle
lengthens that interval by a known time, whatever it was before.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.data import data_folder
from benchmarks.tables import print_table
from fetalbeat import Recording, analyze, read
from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import intervals_at_ms

_LONGEST_PAUSE_S = 0.012
_PHASES = 50


class Following(NamedTuple):
    """How the intervals changed when the pauses went in."""

    valid_pct: float
    followed_pct: float
    """The slope of the measured change against the pause."""
    error_ms: float
    """The mean absolute difference between the two."""


def follow_pauses(recording: Recording, seed: int) -> Following:
    """Splice a pause of 0 to 12 ms into each cycle, and compare the intervals with those before."""
    rate_hz, samples = recording.rate_hz, recording.samples()[:, 0]
    before = analyze(Recording.from_samples(samples, rate_hz)).beats
    before = before[before.valid]
    lengths_s = before.interval_ms / 1000
    quiet_s = (
        before.time_s + _quietest_phase(samples, before.time_s, lengths_s, rate_hz) * lengths_s
    )
    pauses = np.random.default_rng(seed).integers(0, round(_LONGEST_PAUSE_S * rate_hz), len(before))
    places = np.repeat((quiet_s * rate_hz).astype(int), pauses)
    after = analyze(Recording.from_samples(np.insert(samples, places, 0), rate_hz)).beats

    # Each interval is found again at its pause, wherever in the beat its time is taken.
    pauses_ms = pauses / rate_hz * 1000
    changes_ms = intervals_at_ms(after, quiet_s + np.cumsum(pauses) / rate_hz) - before.interval_ms
    valid = np.isfinite(changes_ms)
    slope = np.polyfit(pauses_ms[valid], changes_ms[valid], 1)[0]
    error_ms = np.abs(changes_ms - pauses_ms)[valid].mean()
    return Following(100 * float(valid.mean()), 100 * float(slope), float(error_ms))


def _quietest_phase(samples: Floats, starts_s: Floats, lengths_s: Floats, rate_hz: float) -> float:
    phases = np.linspace(0, 1, _PHASES + 1)
    edges = ((starts_s[:, np.newaxis] + phases * lengths_s[:, np.newaxis]) * rate_hz).astype(int)
    energy = np.diff(np.cumsum(samples**2).take(edges, mode="clip"), axis=1)
    return (int(np.median(energy, axis=0).argmin()) + 0.5) / _PHASES


def main() -> None:
    """Print the figures for a few sets of pauses."""
    if folder := data_folder("doppler-real"):
        recording = read(folder / "baby.mp3")
        assert isinstance(recording, Recording)
        print_table(
            "Pauses of 0 to 12 ms spliced into baby.mp3",
            ["seed", "valid, %", "change followed, %", "error, ms"],
            ([seed, *follow_pauses(recording, seed)] for seed in range(5)),
        )


if __name__ == "__main__":
    main()
