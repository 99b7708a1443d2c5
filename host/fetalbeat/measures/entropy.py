"""Sample entropy (Richman and Moorman 2000) of each minute's intervals: m = 2, r = 0.2 SD."""

import math

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.measures.minutes import Terms, usable_minutes
from fetalbeat.measures.variability import NO_CHANGE_MS, valid_runs_ms

UNITS = {"SAMPLE_ENTROPY": "nat"}

_TEMPLATE_LENGTH = 2
_TOLERANCE_SDS = 0.2


def sample_entropy(beats: Beats) -> dict[str, Terms]:
    """Return a term for each usable minute that varies, and in which two long templates match."""
    values = {minute: _entropy(beats[rows]) for minute, rows in usable_minutes(beats).items()}
    return {"SAMPLE_ENTROPY": Terms.by_minute(values)}


def _entropy(beats: Beats) -> float:
    sd_ms = beats.interval_ms[beats.valid].std()
    templates = valid_runs_ms(beats, _TEMPLATE_LENGTH + 1).T
    near = np.abs(templates[:, :, np.newaxis] - templates[:, np.newaxis]) <= _TOLERANCE_SDS * sd_ms
    # Each template matches itself, which does not count.
    short, long = (part.all(axis=0).sum() - templates.shape[1] for part in (near[:-1], near))
    return math.log(short / long) if long and sd_ms > NO_CHANGE_MS else math.nan
