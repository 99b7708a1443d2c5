"""Joining two traces of one fetus, as when Doppler is followed by a scalp electrode."""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.formats.channels import Channel, Fetch, scan

# Doppler is averaged, so it strays from the electrode by a little, and by more as the rate swings.
# Twins stray from each other by more than either swings, even at one baseline.
_TYPICAL_DIFFERENCE_BPM = (1.5, 3.0)
_SHARE_OF_SWING = 0.7
# Doppler also has its false signals, so not every sample can agree.
_CLOSE_BPM = 10.0
_LEAST_CLOSE_SHARE = 0.75


class Joint(NamedTuple):
    """Two traces that may be read as one."""

    channels: list[Channel]
    """The one that starts later is first, and wins where both have signal: it is the electrode."""
    warning: str


def joint_of(one: Channel, other: Channel, fetch: Fetch) -> Joint | None:
    """Return None unless the traces agree wherever both have signal, as twins do not."""
    if (one.rate_hz, one.length) != (other.rate_hz, other.length):
        return None
    traces_bpm = np.array([np.concatenate(list(scan(each, fetch))) for each in (one, other)])
    heard = np.isfinite(traces_bpm) & (traces_bpm > 0)
    both = heard.all(axis=0)
    if both.any() and not _agree(*traces_bpm[:, both]):
        return None
    earlier, later = (other, one) if heard[0].argmax() >= heard[1].argmax() else (one, other)
    reason = (
        f"they agree in the {both.sum() / one.rate_hz:.0f} s in which both have signal"
        if both.any()
        else "they never have signal at the same time"
    )
    warning = (
        f"{earlier.label} and {later.label} were joined as one fetus, since {reason}. "
        "To analyse one alone, give --channel."
    )
    return Joint([later, earlier], warning)


def joined(block_bpm: Floats) -> Floats:
    """Turn the two columns of a joint, with NaN for loss, into one."""
    return np.where(np.isfinite(block_bpm[:, :1]), block_bpm[:, :1], block_bpm[:, 1:])


def _agree(one_bpm: Floats, other_bpm: Floats) -> bool:
    apart_bpm = np.abs(one_bpm - other_bpm)
    swing_bpm = min(np.median(np.abs(bpm - np.median(bpm))) for bpm in (one_bpm, other_bpm))
    allowed_bpm = np.clip(_SHARE_OF_SWING * swing_bpm, *_TYPICAL_DIFFERENCE_BPM)
    mostly_close = np.mean(apart_bpm <= _CLOSE_BPM) >= _LEAST_CLOSE_SHARE
    return bool(mostly_close and np.median(apart_bpm) <= allowed_bpm)
