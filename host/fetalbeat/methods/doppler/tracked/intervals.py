"""From a chosen rhythm to rows of `Beats`: find the seam, time each beat, judge the intervals."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import Beats, join
from fetalbeat.measures.premature import irregular_rows
from fetalbeat.methods.doppler.tracked.path import Path
from fetalbeat.methods.doppler.tracked.rhythm import LEAST_BEATS, template_frames
from fetalbeat.methods.doppler.tracked.seam import Seam
from fetalbeat.methods.doppler.tracked.slips import without_slips
from fetalbeat.methods.doppler.tracked.smoothing import smoothed
from fetalbeat.methods.doppler.tracked.spectrogram import COARSE_HZ, POOL, Strip, contrast_of
from fetalbeat.methods.doppler.tracked.stretch import EvenClock, periods_s
from fetalbeat.methods.doppler.tracked.template import ONSET_FRAMES, anchored, found_again
from fetalbeat.methods.doppler.tracked.timing import UNTIMED_S2, Timing, time_beats

# The least clarity at which a beat can be timed, and that at which it is beyond doubt.
_FAINT = 0.2
_CLEAR = 0.5
# So many beats make a fair template.
_LEADING_BEATS = 12
# The error of a time that is found in the contrast alone.
_ROUGH_S = 0.004
# A beat that cannot be timed, though it is clear or a sound 2 dB louder covers it, is placed by the
# rhythm, if clear beats this close together frame it and successive intervals differ this little.
_MASKING_LEVEL = 0.25
_LONGEST_MASKED_S = 1.8
_STEADY_S = 0.006
# An interval this far from its neighbours needs two clear beats.
_UNUSUAL_SHARE = 0.05
# The uncertainty of an interval at which its quality is one half.
_HALF_QUALITY_S = 0.004


class _Found(NamedTuple):
    """Beats on an even clock, with the levels on that clock."""

    clock: EvenClock
    levels: Strip
    path: Path
    width: int
    """Of their template, in frames of contrast."""
    crowded: Flags
    """The intervals that seem to hold another beat."""


def measure(levels: Strip, rough: Path, seam: Seam, smooth: bool) -> Beats:
    """Return the intervals of the heart that some rough beats belong to, throughout the levels."""
    found = _find(levels, without_slips(levels, rough), seam)
    if found and found.path.ectopic.sum() > LEAST_BEATS:  # the rough beats were a poor guide
        found = _find(levels, found.path._replace(times_s=found.clock.to_true(found.path.times_s)))
    if found is None:
        return join([])
    clock, levels, path, width, crowded = found

    # An ectopic beat and the next are of other lengths, so a finer fit would only bias them.
    clear, odd = path.clarity > _FAINT, path.ectopic
    odd[1:] |= odd[:-1]
    fitted = _if_enough(clear & ~odd, clear, path)
    timing = time_beats(levels, path.times_s, fitted, ONSET_FRAMES * POOL, width * POOL)
    timing = timing.replaced(clear & odd, path.times_s, _ROUGH_S**2)
    times_s = clock.to_true(timing.times_s)
    smooth_s, changes_s2 = smoothed(times_s, timing.noises_s2, path.normal)
    path = path._replace(times_s=smooth_s if smooth else times_s)
    return _judged(path, timing, changes_s2, crowded)


def _find(levels: Strip, rough: Path, seam: Seam | None = None) -> _Found | None:
    """Find the beats again. With no `seam`, the rough times are already those of the R waves."""
    clear = rough.clarity > _FAINT
    if not _is_enough(clear, rough):
        return None
    clock = EvenClock.of(rough)
    levels = clock.resample(levels)
    contrast = contrast_of(levels)
    path = rough._replace(times_s=clock.to_even(rough.times_s))
    width = template_frames(float(np.median(periods_s(path))))

    # A template of two beats may have misplaced ectopic ones, so the regular beats lead the way.
    leading = _if_enough(clear & path.regular, clear, path)
    if seam is not None:
        times_s, like_most = anchored(contrast, path.times_s, leading, width)
        leading = _if_enough(leading & like_most, leading, path)
        odd = ~like_most | path.premature | (path.clarity < _CLEAR)
        odd[1:] |= odd[:-1]
        lead = seam.lead(levels, contrast, times_s, _followers(leading, path), odd, width)
        path = path._replace(times_s=times_s + (ONSET_FRAMES - lead) / COARSE_HZ)
    path, crowded = found_again(contrast, path, leading, width)
    return (
        _Found(clock, levels, path, width, crowded)
        if _is_enough(path.clarity > _FAINT, path)
        else None
    )


def _followers(flags: Flags, path: Path) -> Flags:
    """Of some beats, flag those that follow another of them."""
    return np.append(False, _both(flags) & path.linked[1:])[: len(flags)]


def _is_enough(flags: Flags, path: Path, beats: int = LEAST_BEATS) -> bool:
    return int(np.count_nonzero(_followers(flags, path))) >= beats - 1


def _if_enough(flags: Flags, others: Flags, path: Path) -> Flags:
    return flags if _is_enough(flags, path, _LEADING_BEATS) else others


def _judged(path: Path, timing: Timing, changes_s2: Floats, crowded: Flags) -> Beats:
    times_s, lengths_s = path.times_s, np.diff(path.times_s)
    seen, clear = timing.variances_s2 < UNTIMED_S2, path.clarity > _CLEAR
    # Noise makes a clear beat now and then, but not two in a row.
    firm = _followers(clear, path)
    firm[:-1] |= firm[1:]
    before_s = np.maximum.accumulate(np.where(firm, times_s, -np.inf))
    after_s = np.minimum.accumulate(np.where(firm, times_s, np.inf)[::-1])[::-1]
    framed = after_s - before_s < _LONGEST_MASKED_S
    masked = (clear | (timing.louder > _MASKING_LEVEL)) & (changes_s2 < _STEADY_S**2)
    heard = framed & (seen | masked)
    usual = np.abs(lengths_s / periods_s(path)[1:] - 1) < _UNUSUAL_SHARE
    valid = _both(heard) & (usual | _both(clear)) & ~crowded
    errors_s2 = timing.variances_s2[1:] + timing.variances_s2[:-1]
    quality = _both(seen) / (1 + errors_s2 / _HALF_QUALITY_S**2)
    rows = path.linked[1:]
    beats = Beats(times_s[:-1][rows], 1000 * lengths_s[rows], quality[rows], valid[rows])
    return replace(beats, valid=beats.valid & ~irregular_rows(beats))


def _both(flags: Flags) -> Flags:
    return flags[1:] & flags[:-1]
