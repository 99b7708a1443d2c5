"""Finding one heart's beats again, each by the mean of its neighbours, cut at the seam.

The search's templates are good enough to find a rhythm, but may span two beats and so misplace a
premature one. Times here are on the even clock of stretch.py.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Floats32
from fetalbeat.kernels.rows import mean_of_others, moving_mean, read_rows
from fetalbeat.methods.doppler.tracked.averaging import local_mean, local_sum
from fetalbeat.methods.doppler.tracked.path import LEAST_STRAY, Match, Path, best_path, match
from fetalbeat.methods.doppler.tracked.rhythm import LEAST_TYPICAL, band_weights
from fetalbeat.methods.doppler.tracked.spectrogram import COARSE_HZ, Strip
from fetalbeat.methods.doppler.tracked.stretch import periods_s

ONSET_FRAMES = 11
"""A template starts with the atria's movement, about 90 ms before the R wave."""

_TEMPLATE_REACH = 20
_TYPICAL_REACH = 8
# Long enough to outlast a deceleration.
_ANCHOR_REACH = 100
_DRIFT_FRAMES = 7
_DRIFT_REACH = 4

# A premature beat is shorter than others, and the one after its pause longer. The two also overlap,
# and then only brief sounds, such as the valves', tell them apart, if the echo has enough of those.
_LENGTHS = (0.84, 0.89, 0.945, 1.0, 1.055, 1.11)
_CALM_BEATS = 12
_BRIEF_REACH = 8
_BRIEF_SHARE = 0.7

# A match in the middle of an interval is a beat only if it is so far above this heart's usual one.
_STRAY_SPREADS = 4.0


def anchored(contrast: Strip, times_s: Floats, clear: Flags, width: int) -> tuple[Floats, Flags]:
    """Return the times without their slow drift against the echo, and which beats are like most.

    They come from a chain of windows, in each of which the beat was stretched differently.
    """
    clear_s = times_s[clear]
    templates = _templates(contrast, clear_s, width // 2, width, _ANCHOR_REACH)
    matched = match(contrast, templates, width // 2, clear_s)
    shifts_s = np.arange(-_DRIFT_FRAMES, _DRIFT_FRAMES + 0.1, 0.25) / COARSE_HZ
    heights = local_sum(matched.at(clear_s[:, np.newaxis] + shifts_s), _DRIFT_REACH)
    drifts_s = local_mean(shifts_s[heights.argmax(axis=1)], _DRIFT_REACH)
    times_s = times_s + np.interp(times_s, clear_s, drifts_s)
    heights = matched.at(times_s)
    poor = heights < np.median(heights[clear]) / 2
    return times_s, local_sum(poor.astype(np.float64), 2) < 2  # at most one of the nearest five


def found_again(contrast: Strip, path: Path, clear: Flags, width: int) -> tuple[Path, Flags]:
    """Decode the beats, with templates of `width` frames from the `clear` ones of a path.

    The times are those of the R waves. The flags are for the intervals that seem to hold another
    beat, as where a tachycardia starts.
    """
    clear_s = path.times_s[clear]
    templates = _templates(contrast, clear_s, ONSET_FRAMES, width, _TEMPLATE_REACH)
    matched = match(contrast, templates, ONSET_FRAMES, clear_s)
    matches = {1.0: matched}
    if path.ectopic.any():
        frames_s = matched.start_s + np.arange(len(matched.values)) / COARSE_HZ
        calm = path.clear_of_ectopics(_CALM_BEATS) * 1.0
        calm_frames = np.interp(frames_s, path.times_s, calm, left=0, right=0) > 0.5
        for length, values in _at_each_length(contrast, templates, matched, clear_s):
            usual = matched.values if length == 1 else 0
            matches[length] = Match(np.where(calm_frames, usual, values), matched.start_s)
    typical = np.maximum(local_mean(matched.at(clear_s), _TYPICAL_REACH), LEAST_TYPICAL)
    typical = np.interp(path.times_s, clear_s, typical)
    rarity = len(path.times_s) / (path.ectopic.sum() + 1)
    path = best_path(matches, path.times_s, typical, periods_s(path), path.spread, rarity)
    if len(path.times_s) < 2:
        return path, path.found[:0]
    strays = local_mean(matched.strays(path.times_s, float(typical.min())), 1)
    usual, high = np.quantile(strays, [0.4, 0.7])
    return path, strays > max(usual + _STRAY_SPREADS * (high - usual), LEAST_STRAY)


def _templates(contrast: Strip, times_s: Floats, lead: int, width: int, reach: int) -> Floats32:
    cuts = contrast.cut(times_s, lead, width)
    templates = mean_of_others(cuts, np.ones(len(cuts), bool), reach)
    strengths = np.einsum("nbt,nbt->b", cuts, templates) / (len(cuts) * width)
    templates *= band_weights(strengths, min(len(cuts), 2 * reach))
    return templates


def _at_each_length(
    contrast: Strip, templates: Floats32, plain: Match, times_s: Floats
) -> Iterator[tuple[float, Floats32]]:
    """Match the templates at several lengths, by their brief sounds if they have enough.

    The results are on the scale of the `plain` match.
    """
    count, bands, width = templates.shape
    values = contrast.values - moving_mean(contrast.values, _BRIEF_REACH)
    brief = replace(
        contrast, values=values / (values.std(axis=1, keepdims=True) + np.float32(1e-9))
    )
    brief_templates = _templates(brief, times_s, ONSET_FRAMES, width, _TEMPLATE_REACH)
    heights = match(brief, brief_templates, ONSET_FRAMES, times_s).at(times_s)
    share = float(heights.mean() / max(plain.at(times_s).mean(), LEAST_TYPICAL))
    if share > _BRIEF_SHARE:
        contrast, templates = brief, brief_templates
    else:
        share = 1
    for length in _LENGTHS:
        frames = ONSET_FRAMES + (np.arange(width) - ONSET_FRAMES) / length
        resized = read_rows(templates.reshape(-1, width), frames) * (frames < width)
        matched = match(contrast, resized.reshape(count, bands, width), ONSET_FRAMES, times_s)
        yield length, matched.values / np.float32(share)
