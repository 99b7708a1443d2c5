"""`Shape`: what one heart's beat looks like, learnt from its recent beats."""

from collections.abc import Iterable

import numpy as np

from fetalbeat.core.arrays import Floats32
from fetalbeat.kernels.rows import blend, cut_rows, moving_mean
from fetalbeat.methods.doppler.tracked.likeness import Template, match
from fetalbeat.methods.doppler.tracked.recent import COARSE_HZ, POOL, Strip
from fetalbeat.methods.doppler.tracked.seam import Seam
from fetalbeat.methods.doppler.tracked.stretch import Stretch
from fetalbeat.methods.doppler.tracked.timing import Timing

# A shape spans half a second on each side of a beat's time, and so parts of its neighbours.
_REACH = 64
# Of that, a window of just under a period is matched. It always holds the beat's time.
_WINDOW_SHARE = 0.92
_LONGEST_WINDOW = _REACH - 2
_MARGIN = 3
_WITHIN_PERIODS = 0.6
_OFF_CENTRE_SHARE = 0.3
# The window starts just after the seam. Sharpness decides only while the seam is not yet known.
_SEAM_LEAD = 2
_SHARPNESS_WEIGHT = 0.25
# A long silence in the cycle is the safest place for a seam, whatever the movements say.
_QUIET_WEIGHT = 0.35
_QUIET_REACH = 6
# A move must be worth something, or two like places would take turns.
_MOVE_COST = 0.005
_FAR_SHARE = 0.25
# The first movement in the window is the atria's, which comes about this long before the R wave.
_ONSET_S = 0.09

# Echoes fade within seconds, but where one beat ends and the next begins does not change.
_MEMORY_BEATS = 15
_WINDOW_MEMORY_STEPS = 40
# So once it is found, the window is placed only every few steps, unless its length must change.
_LAZY_STEPS = 4
_SAME_LENGTH = 1


class Shape:
    """The running mean of a heart's beats, as contrast and as levels.

    An `elder` is an earlier shape of the same heart, with the same moment as a beat's time. What it
    knew of the seam still holds.
    """

    def __init__(
        self,
        contrast: Strip,
        levels: Strip,
        times_s: list[float],
        period_s: float,
        elder: "Shape | None" = None,
    ) -> None:
        self.stretch = Stretch(period_s)
        self.contrast: Floats32 = self.cut(contrast, times_s, period_s).mean(axis=0)
        self.levels: Floats32 = self.cut(levels, times_s, period_s).mean(axis=0)
        self.moved_s: float = elder.moved_s if elder else 0.0
        """How far the time of a beat has been moved since it was first chosen."""
        self._seam: Seam = elder._seam if elder else Seam(_REACH)
        self._sharpness: Floats32 = elder._sharpness if elder else np.zeros(2 * _REACH, np.float32)
        self._beats = len(times_s)
        self._interval = period_s / self.stretch.at(period_s) * COARSE_HZ
        self._before: int = elder._before if elder else round(self._interval / 2)
        self._after = self._steps = self._placed_step = 0
        self.place_window(period_s)

    def cut(self, strip: Strip, times_s: Iterable[float], period_s: float) -> Floats32:
        """Return the surroundings of each beat, brought to the length of this shape."""
        reach = _REACH * strip.rate_hz // COARSE_HZ
        return strip.around(times_s, reach, 2 * reach + 1, self.stretch.at(period_s))

    def learn(
        self, contrast: Strip, levels: Strip, timing: Timing, interval_s: float, period_s: float
    ) -> None:
        """Take one more beat, which came `interval_s` after the last, into the mean."""
        beat = self.cut(contrast, [timing.time_s], period_s)[0]
        interval = interval_s / self.stretch.at(period_s) * COARSE_HZ
        self._seam.learn(self.contrast, beat, self._interval, interval)
        self._beats = min(self._beats + 1, _MEMORY_BEATS)
        self._interval += (interval - self._interval) / self._beats
        blend(self.contrast, beat, 1 / self._beats)
        blend(self.levels, self.cut(levels, [timing.time_s], period_s)[0], 1 / self._beats)
        self.stretch.learn(period_s, timing, 1 / self._beats)

    def place_window(self, period_s: float) -> None:
        """Put the window over the movements that belong to the beat itself.

        They stay sharp in the mean, while a neighbour's are blurred by the changing intervals. A
        window that took in both would average two beats, and so hide their difference.
        """
        usual_frames = _WINDOW_SHARE * period_s / self.stretch.at(period_s) * COARSE_HZ
        length = min(round(usual_frames), _LONGEST_WINDOW)
        self._steps += 1
        passed = self._steps - self._placed_step
        fits = abs(self._before + self._after - length) <= _SAME_LENGTH
        if fits and passed < _LAZY_STEPS and self._steps > _WINDOW_MEMORY_STEPS:
            return
        self._placed_step = self._steps
        slopes = self.levels[:, POOL:] - self.levels[:, :-POOL]
        self._sharpness *= 1 - passed / _WINDOW_MEMORY_STEPS
        self._sharpness += passed * (slopes * slopes).sum(axis=0).cumsum()[::POOL]
        low, high = _REACH - length + _MARGIN, _REACH - _MARGIN
        held = self._sharpness[low + length : high + length] - self._sharpness[low:high]
        seams = slice(low - _SEAM_LEAD, high - _SEAM_LEAD)
        merit = _SHARPNESS_WEIGHT * held / (held.max() + 1e-9) - self._seam.misfit()[seams]
        activity = moving_mean(self.levels.sum(axis=0)[::POOL], _QUIET_REACH)[seams]
        merit += _QUIET_WEIGHT * (1 - activity / (activity.mean() + 1e-9)).clip(0) ** 2
        away = np.abs(np.arange(low, high) - (_REACH - self._before))
        merit -= _MOVE_COST * np.minimum(away / length, _FAR_SHARE) / _FAR_SHARE
        self._before = _REACH - low - int(merit.argmax())
        self._after = length - self._before

    def recentre(self) -> float:
        """Move a beat's time to the window's middle if it is near an end; return how far.

        Otherwise a small move of the seam, across that time, would move the window by a period.
        """
        frames = (self._after - self._before) // 2
        if abs(frames) < _OFF_CENTRE_SHARE * (self._after + self._before):
            return 0.0
        self.contrast = _shifted(self.contrast, frames)
        self.levels = _shifted(self.levels, frames * POOL)
        self._sharpness = _shifted(self._sharpness, frames)
        self._seam.shift(frames, round(self._interval))
        self._before, self._after = self._before + frames, self._after - frames
        self.moved_s += frames / COARSE_HZ
        return frames / COARSE_HZ

    @property
    def lag_s(self) -> float:
        """About how long after the R wave a beat's time falls, at the usual period."""
        return self._before / COARSE_HZ - _ONSET_S

    def contrast_template(self, period_s: float) -> Template:
        """Return the window of contrast, stretched to a period."""
        return self._window(self.contrast, 1, period_s)

    def level_template(self, period_s: float, levels: Floats32 | None = None) -> Template:
        """Return the window of this shape's levels, or of others, stretched to a period."""
        return self._window(self.levels if levels is None else levels, POOL, period_s)

    def find_in(self, other: "Shape", period_s: float) -> tuple[float, float]:
        """Return how well this shape correlates with another at best, and at what time in it.

        The other has `period_s`. A sudden change of rate may not have stretched the beat yet.
        """
        scale = other.stretch.at(period_s)
        padded = cut_rows(other.contrast, [_REACH - 2 * _REACH / scale], [1 / scale], 4 * _REACH)[0]
        strip = Strip(padded, -2 * _REACH, COARSE_HZ)
        spread = float(np.sqrt(np.mean(other.contrast_template(period_s).values ** 2)))
        near = [
            (height / spread, time_s)
            for template in map(self.contrast_template, (period_s, self.stretch.period_s))
            for time_s, height in zip(*match(template, strip).peaks(0), strict=True)
            if abs(time_s) < _WITHIN_PERIODS * period_s
        ]
        return max(near, default=(0.0, 0.0))

    def _window(self, values: Floats32, pool: int, period_s: float) -> Template:
        scale = self.stretch.at(period_s)
        lead = round(self._before * pool * scale)
        count = lead + round(self._after * pool * scale)
        (window,) = cut_rows(values, [_REACH * pool - lead / scale], [1 / scale], count)
        return Template(window, lead)


def _shifted(values: Floats32, frames: int) -> Floats32:
    return values.take(np.arange(values.shape[-1]) + frames, axis=-1, mode="clip")
