"""Abdominal ECG by Matonia, Kupka, Jezewski, Momot, Jezewski and Bernys.

"Comparison of instantaneous fetal heart rate extracted from abdominal and direct fetal
electrocardiograms": locate the maternal complexes, subtract their weighted average, enhance the
fetal complexes with a cascade of filters, pick the peaks, and validate the intervals.

The paper gives its validation rules in full and cites other work for the rest. Departures:
- Maternal complexes are located by the default method's detector.
- A cycle's weight in the average is the inverse of its squared distance from it.
- The cascade is a band-pass, a square and a moving mean. A peak is a beat if it reaches a share of
  the height of the beats around it. The paper's detector runs online; this one sees a whole minute.
- The paper does not say how it uses four leads. Each minute, the one with most valid time is taken.
- Equation 1 is applied in both directions, so the first interval of a good run is kept.
- The rules alone accept intervals in noise and in remnants of the mother's ECG. So an interval also
  needs the default method's evidence that a second heart is there.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import Beats, distances_s
from fetalbeat.core.parameters import require
from fetalbeat.core.recording import Recording
from fetalbeat.kernels.ecg_signal import moving_mean
from fetalbeat.methods.ecg.cancellation import cancel
from fetalbeat.methods.ecg.cleaning import Window
from fetalbeat.methods.ecg.heart import FETAL, Heart
from fetalbeat.methods.ecg.intervals import NO_BEATS, measured
from fetalbeat.methods.ecg.leads import RATE_HZ, Leads, band_pass, count
from fetalbeat.methods.ecg.matching import Matcher
from fetalbeat.methods.ecg.maternal import find_mother
from fetalbeat.methods.ecg.verdict import judge
from fetalbeat.methods.ecg.windows import Detection, by_minute
from fetalbeat.methods.validation import Rules, validate

# Equation 1 of the paper.
_RULES = Rules(fall=0.43, rise=1.0, run=3)
# The paper's methods measure 50 to 240 bpm. The detector reaches 5 % beyond.
_SHORTEST_S, _LONGEST_S = 0.235, 1.26
# A peak this near to a beat of the default method is that beat.
_SAME_BEAT_S = 0.05
# About the length of a fetal QRS complex.
_SMOOTHING_S = 0.04
# The beats' height is the median, over this span, of the highest peak in each longest interval.
_LEVEL_S = 5.0


@dataclass(frozen=True)
class MatoniaSettings:
    """Only `spike_ms2` is the paper's."""

    band_hz: tuple[float, float] = (18.0, 50.0)
    """The pass band of the fetal QRS enhancement."""
    threshold: float = 0.3
    """The share of the nearby beats' power that a peak must reach."""
    spike_ms2: float | None = 25.0
    """An interval above or below both neighbours is invalid if the two differences' product is
    larger than this. None turns the rule off."""

    def __post_init__(self) -> None:
        low_hz, high_hz = self.band_hz
        require(
            0 < low_hz < high_hz < RATE_HZ / 2,
            f"band_hz must be two rising frequencies between 0 and {RATE_HZ / 2:g}",
        )
        require(0 < self.threshold < 1, "threshold must lie between 0 and 1")
        require((self.spike_ms2 or 0) >= 0, "spike_ms2 must not be negative")


def matonia(recording: Recording, settings: MatoniaSettings) -> Beats:
    """Find the fetus's and the mother's beats in one or more abdominal leads."""
    return by_minute(recording, partial(_detect, settings=settings))


def apply_rules(beats: Beats, spike_ms2: float | None) -> Beats:
    """Mark the intervals that break equation 1 or the paper's rule of monotonicity."""
    beats = validate(beats, _RULES)
    if spike_ms2 is None:
        return beats
    steps_ms = np.diff(beats.interval_ms)
    spikes: Flags = np.zeros(len(beats), dtype=bool)
    spikes[1:-1] = steps_ms[:-1] * -steps_ms[1:] > spike_ms2
    return replace(beats, valid=beats.valid & ~spikes)


def _detect(window: Window, settings: MatoniaSettings) -> Detection:
    mother = find_mother(window)
    hers = mother.verdict.heart
    rest = cancel(window.leads, hers.times_s)
    singles = (rest.only([lead]) for lead in np.flatnonzero(~window.on_chest).tolist())
    found = (_detect_in_lead(lead, hers, settings) for lead in singles)
    best = max(found, key=lambda beats: beats.interval_ms[beats.valid].sum(), default=NO_BEATS)
    return Detection(mother.added_to(best, window))


def _detect_in_lead(lead: Leads, mother: Heart, settings: MatoniaSettings) -> Beats:
    times_s = _pick_peaks(_enhance(lead, settings.band_hz), settings.threshold)
    verdict = judge(Matcher(lead, FETAL, mother).refine(Heart.guessed(times_s)), mother)
    if not verdict.is_heart:
        return NO_BEATS
    confirmed = distances_s(times_s, verdict.shown_s) < _SAME_BEAT_S
    # An interval that holds a further beat of that heart is a half of its rate.
    held = np.diff(np.searchsorted(verdict.heart.times_s, times_s + _SAME_BEAT_S))
    shown = confirmed[:-1] & confirmed[1:] & (held == 1)
    beats = Beats.from_times(times_s)
    beats = replace(beats, quality=1.0 * shown, valid=beats.valid & shown)
    return apply_rules(beats[measured(times_s, lead)], settings.spike_ms2)


def _enhance(lead: Leads, band_hz: tuple[float, float]) -> Floats:
    power = band_pass(lead, [band_hz], RATE_HZ)[0, 0] ** 2
    return moving_mean(moving_mean(power, count(_SMOOTHING_S / 2)), count(_SMOOTHING_S / 4))


def _pick_peaks(power: Floats, threshold: float) -> Floats:
    from scipy.ndimage import maximum_filter1d, median_filter
    from scipy.signal import find_peaks

    step = count(0.1)
    highest = maximum_filter1d(power, count(_LONGEST_S))[::step]
    level = np.repeat(median_filter(highest, count(_LEVEL_S) // step), step)[: len(power)]
    peaks, _ = find_peaks(power, height=threshold * level, distance=count(_SHORTEST_S))
    # Between the samples, by a parabola through the top three.
    before, top, after = (power[peaks + offset] for offset in (-1, 0, 1))
    curvature = np.minimum(before - 2 * top + after, -1e-30)
    return np.asarray((peaks + (before - after) / (2 * curvature)) / RATE_HZ)
