"""The default Doppler method: learn what this heart's beat looks like, and follow it.

    bands      audio -> a level in each of a dozen bands
    recent     the last seconds of those, and their contrast
    likeness   slides a template along that
    path       picks the likeliest run of beats from the result
    scout      finds a heart from nothing, with rhythm to fit one, strays to count what that leaves
               over, and harmonics to check its rate
    opening    turns that find into a first shape
    shape      the template, with seam for where it starts and stretch for how long it lasts
    follower   carries on: timing refines each beat, smoothing weighs it, beat judges it, and
               steadiness says when the heart is lost
    tracker    decides when to scout, and whose heart it is
    ledger     takes back the intervals that prove wrong

The stages see one second at a time and keep ten, so a file and a live signal are the same thing.
"""

from dataclasses import replace

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Recording
from fetalbeat.methods.doppler.tracked.ledger import as_beats, standing
from fetalbeat.methods.doppler.tracked.tracker import TrackedSettings, Tracker

__all__ = ["TrackedSettings", "tracked"]

# Below this median quality, an interval's uncertainty is as large as normal variability.
_RELIABLE_QUALITY = 0.5


def tracked(recording: Recording, settings: TrackedSettings) -> Beats:
    """Find the beats in the recording's first channel."""
    tracker = Tracker(recording.rate_hz, settings, recording.name)
    entries = [entry for block in recording.blocks() for entry in tracker.process(block[:, 0])]
    beats = as_beats(standing(entries + tracker.process(np.empty(0), last=True)))

    warnings = []
    if tracker.passed_over_bpm is not None:
        warnings.append(
            f"A second rhythm, near {tracker.passed_over_bpm:.0f} bpm, was taken for the mother's "
            "and left out."
        )
    if beats.valid.any() and np.median(beats.quality[beats.valid]) < _RELIABLE_QUALITY:
        warnings.append(
            "Single beats could be timed only roughly. The rate holds, but do not rely on the "
            "beat-to-beat indices."
        )
    return replace(beats, warnings=tuple(warnings))
