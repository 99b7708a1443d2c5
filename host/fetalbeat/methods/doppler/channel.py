"""Choosing the channels of a stereo or three-gate recording. Mixing them could cancel the heart."""

import numpy as np

from fetalbeat.core.recording import Recording, select_channels
from fetalbeat.core.signals import DOPPLER_LABEL, GATE_LABELS
from fetalbeat.methods.doppler.tracked import TrackedSettings, tracked

_EXCERPTS = 4
_EXCERPT_S = 10.0
# Channels that carry the same audio score the same but for rounding; the first is then taken.
_TIE_SHARE = 0.98


def gates_or_clearest(recording: Recording) -> Recording:
    """Return the board's three gates, between which the default method moves, or one channel."""
    if set(GATE_LABELS) <= set(recording.channels):
        return select_channels(recording, [recording.channels.index(gate) for gate in GATE_LABELS])
    return clearest_channel(recording)


def clearest_channel(recording: Recording) -> Recording:
    """Return the channel whose beats are timed best, judged on excerpts from end to end."""
    count = len(recording.channels)
    if count == 1:
        return recording
    if recording.channels == (*GATE_LABELS, DOPPLER_LABEL):  # the board has already chosen
        return select_channels(recording, [len(GATE_LABELS)])
    excerpts = int(np.clip(recording.duration_s // _EXCERPT_S, 1, _EXCERPTS))
    scores, spreads = np.zeros(count), np.zeros(count)
    for number in range(excerpts):
        start_s = (recording.duration_s - _EXCERPT_S) * (number + 0.5) / excerpts
        samples = recording.samples(start_s, max(start_s, 0) + _EXCERPT_S)
        spreads += np.nansum(np.abs(np.diff(samples, axis=0)), axis=0)
        for column in range(count):
            excerpt = Recording.from_samples(samples[:, column], recording.rate_hz)
            beats = tracked(excerpt, TrackedSettings())
            # Summed over beats, not over time, so that a fetus outweighs an equally clear mother.
            scores[column] += beats.quality[beats.valid].sum()
    # With no heart in any excerpt, one may still be elsewhere, but not in a silent channel.
    ranks = scores if scores.any() else spreads
    return select_channels(recording, [int(np.argmax(ranks >= _TIE_SHARE * ranks.max()))])
