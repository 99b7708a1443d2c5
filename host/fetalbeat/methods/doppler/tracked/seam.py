"""Finding where one beat ends and the next begins, which no fixed rule tells for every shape.

A template across that seam would average two beats, and so hide their difference. The seam shows
when the interval changes: a beat's own movements keep their places, and the previous beat's move.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.core.arrays import Flags, Floats, Floats32
from fetalbeat.kernels.rows import mean_of_others, moving_mean
from fetalbeat.methods.doppler.tracked.averaging import local_mean
from fetalbeat.methods.doppler.tracked.spectrogram import COARSE_HZ, POOL, Strip, correlations

_TEMPLATE_REACH = 7
# A shift can be read from a slope only while it is within about the width of the movements.
_LINEAR_WIDTHS = 2.0
# Evidence short of this, which a few seconds of a clear heart give, counts for little.
_LEAST_WEIGHT = 30.0
# While that evidence is weak, two things decide. A beat's own movements stay sharp in the mean
# and its neighbours' are blurred; and a long silence is the safest place for a seam.
_SHARPNESS_WEIGHT = 0.25
_QUIET_WEIGHT = 0.25
_QUIET_REACH = 6
_SEAM_LEAD = 1
_ODD_BEATS = 30
_ODD_WEIGHT = 0.8
# A remembered seam counts where the beat after it is much the same. Its weight fades with each use.
_MEMORY_WEIGHT = 1.5
_LEAST_ALIKE = 0.4
_MEMORY_KEPT = 0.95


class Seam:
    """Finds the seam of each section, and remembers the surest for sections of like shape."""

    def __init__(self) -> None:
        self._known: Floats32 | None = None
        """The mean contrast from that seam on."""
        self._weight = 0.0

    def lead(
        self, levels: Strip, contrast: Strip, times_s: Floats, usable: Flags, odd: Flags, width: int
    ) -> int:
        """Return how many frames of contrast before each beat's time its own movements start.

        `usable` flags the clear beats that follow another, and `odd` those that are out of step or
        match poorly. `width` is the template's length.
        """
        intervals = np.diff(times_s, prepend=times_s[0])[usable] * COARSE_HZ
        odd_s = times_s[odd][:: odd.sum() // _ODD_BEATS + 1]
        times_s, cycle = times_s[usable], round(float(np.median(intervals)))
        cuts = contrast.cut(times_s, cycle + 1, cycle + 2)
        misfit, weight = _misfit(cuts, intervals - local_mean(intervals, _TEMPLATE_REACH))
        some_s, span = times_s[:: len(times_s) // 100 + 1], cycle + _SEAM_LEAD + width
        mean = contrast.cut(some_s, cycle, span).mean(axis=0)[:, _SEAM_LEAD:]
        merit = _plausibility(
            levels.cut(some_s, cycle * POOL, (span + 1) * POOL).mean(axis=0), width
        )
        merit += _fit_to_odd_beats(contrast, odd_s, mean, cycle - _SEAM_LEAD, width) - misfit
        if self._known is not None:
            alike = correlations(mean, self._known[:, :width])[:cycle]
            share = self._weight / (self._weight + weight)
            merit[: len(alike)] += _MEMORY_WEIGHT * share * (alike - _LEAST_ALIKE).clip(0)
        start = int(merit.argmax())
        self._weight *= _MEMORY_KEPT
        if weight > self._weight:
            self._known, self._weight = mean[:, start : start + width], weight
        return cycle - _SEAM_LEAD - start


def _plausibility(mean: Floats32, width: int) -> Floats:
    """How well a template would lie that starts at each moment of the mean levels' first cycle."""
    slopes = mean[:, POOL:] - mean[:, :-POOL]
    sharpness = (slopes * slopes).sum(axis=0, dtype=np.float64).cumsum()[::POOL]
    held = (sharpness[width:] - sharpness[:-width])[_SEAM_LEAD:]
    activity = moving_mean(mean.sum(axis=0)[::POOL], _QUIET_REACH)[: len(held)]
    quiet = (1 - activity / (activity.mean() + 1e-9)).clip(0) ** 2
    merit: Floats = _SHARPNESS_WEIGHT * held / (held.max() + 1e-9) + _QUIET_WEIGHT * quiet
    return merit


def _fit_to_odd_beats(
    contrast: Strip, times_s: Floats, mean: Floats32, lead: int, width: int
) -> Floats:
    """How well a template from each moment of the mean fits some beats, each at its best shift.

    Only one from the seam on fits a premature beat whole. This shows even in a steady rhythm.
    """
    reach, span = width // 2, mean.shape[1]
    cuts = contrast.cut(times_s, lead + reach, span + 2 * reach)
    products = np.einsum("nbst,bt->nst", sliding_window_view(cuts, span, axis=2), mean).cumsum(
        axis=2
    )
    energies = (mean * mean).sum(axis=0).cumsum()
    products, energies = (np.insert(sums, 0, 0, axis=-1)[..., :-1] for sums in (products, energies))
    fits = (products[..., width:] - products[..., :-width]) / (
        energies[width:] - energies[:-width] + 1e-9
    )
    merit: Floats = _ODD_WEIGHT * fits.max(axis=1).clip(max=1).sum(axis=0) / (len(times_s) + 1)
    return merit


def _misfit(cuts: Floats32, excess: Floats) -> tuple[Floats, float]:
    """For a seam at each moment of the cycle before a beat: how unevenly one beat would shift.

    It regresses the shift of each moment on the excess of the interval, in frames. The second
    result is the weight of that evidence.
    """
    means = mean_of_others(cuts, np.ones(len(cuts), bool), _TEMPLATE_REACH)
    slopes, own_slopes = ((rows[:, :, 2:] - rows[:, :, :-2]) for rows in (means, cuts))
    # Products of the mean with the beat, not with itself, so that its noise adds nothing.
    shifts = np.einsum("nbt,nbt->nt", slopes, (cuts - means)[:, :, 1:-1]) / 2
    weights = np.einsum("nbt,nbt->nt", slopes, own_slopes) / 4
    steepness = max(float(weights.sum()), 0) / max(float(np.vdot(means, cuts)), 1e-9)
    # In a deceleration the mean is a blur of other rates, however usual this interval is.
    unrest = np.maximum(excess**2, local_mean(excess**2, _TEMPLATE_REACH))
    trust = 1 / (1 + (unrest * steepness / _LINEAR_WIDTHS**2) ** 2)
    shifted, weighed = (
        ((trust * excess) @ shifts).cumsum(),
        ((trust * excess**2) @ weights).cumsum(),
    )
    total = max(weighed[-1], 0) + _LEAST_WEIGHT
    return (weighed - 2 * shifted - (shifted[-1] - weighed) ** 2 / total) / total, total
