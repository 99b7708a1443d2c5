"""The default Doppler method: propose rhythms, score their explanations, and time the best.

    bands, spectrogram   audio -> a level in each of a dozen bands, and their contrast

  Deciding, on windows of 8 s:
    search               proposes rhythms; rhythm fits each, and path decodes its beats
    features             measures how each repeats and what its echo is like
    explanations         turns that into probabilities: heart, mother, half, double, other, chance
    candidates           the result, cut at abrupt changes
    linking, tracks      joins candidates that agree, from window to window
    identity             leaves out the mother's tracks and a twin's
    choice               picks the best track, or none, for each moment

  Measuring, on each chosen section:
    intervals            runs the stages below, and says which intervals are valid
    slips                undoes the track's jumps from one part of the beat to another
    stretch              evens out the length of the beats
    seam, template       finds where a beat starts, and finds each beat again
    timing, smoothing    times it, and weighs that time against the rhythm

`tracker` runs all this on a file and on a live signal alike, and `doubts` has the warnings.
"""

from dataclasses import replace
from itertools import groupby

import numpy as np

from fetalbeat.core.beats import Beats, ends_s, join
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording
from fetalbeat.methods.doppler.tracked.doubts import Doubts
from fetalbeat.methods.doppler.tracked.tracker import FILE, Piece, TrackedSettings, Tracker

__all__ = ["TrackedSettings", "tracked"]


def tracked(recording: Recording, settings: TrackedSettings) -> Beats:
    """Find the beats in a recording. If it has several channels, they are depth gates."""
    gates = len(recording.channels)
    tracker = Tracker(recording.rate_hz, gates, settings, FILE, recording.name)
    pieces = [piece for block in recording.blocks() for piece in tracker.process(block)]
    pieces += tracker.process(np.empty((0, gates)), last=True)

    identities = tracker.identities
    # The mother may have been alone until long after her beats were settled.
    pieces = [piece for piece in pieces if not identities.is_mother(piece.track)]
    doubts = Doubts(identities)
    for piece in pieces:
        doubts.note(piece)
    warnings = doubts.warnings
    if identities.mother_bpm is not None:
        warnings += (
            f"A second rhythm, near {identities.mother_bpm:.0f} bpm, was taken for the mother's "
            "and left out.",
        )
    events = _gate_events(pieces) if gates > 1 else ()
    return replace(join(piece.beats for piece in pieces), warnings=warnings, events=events)


def _gate_events(pieces: list[Piece]) -> tuple[Event, ...]:
    events = []
    for gate, stay in groupby(pieces, key=lambda piece: piece.track.channel + 1):
        beats = join(piece.beats for piece in stay)
        events.append(Event("gate", float(beats.time_s[0]), float(ends_s(beats)[-1]), gate))
    return tuple(events)
