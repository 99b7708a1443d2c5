"""The fetal ECG itself: the leads without the mother, and their best combination.

It is made from the beats that a method found, so any stretch can be had without keeping the rest.
"""

from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Recording
from fetalbeat.measures.comparison import beat_times_s
from fetalbeat.methods.ecg.cancellation import MODES, cancel, fetal_complexes
from fetalbeat.methods.ecg.cleaning import Window, read_window
from fetalbeat.methods.ecg.identity import average_complex
from fetalbeat.methods.ecg.leads import Leads, count
from fetalbeat.methods.ecg.matching import FEWEST_BEATS
from fetalbeat.methods.ecg.windows import MARGIN_S

# The mother's average cycle is taken over at least this much time.
_LEAST_SPAN_S = 60.0
# The share of a lead's noise that no other lead is trusted to cancel.
_OWN_NOISE = 0.003


class Waveform(NamedTuple):
    """A stretch at `leads.RATE_HZ`, in the unit of the recording. What is missing is NaN."""

    fetal: Floats32
    """The weighted sum of the leads in which the fetus stands out most, at its size in the lead
    that shows it largest."""
    leads: Floats32
    """Each channel with the mother cancelled, as (channels, samples)."""


class Separator:
    """Gives stretches of one recording. Each keeps the polarity of the one before."""

    def __init__(self, recording: Recording, beats: Beats) -> None:
        self._recording = recording
        self._fetal_s = beat_times_s(beats[beats.quality > 0])
        self._maternal_s = None if beats.maternal is None else beat_times_s(beats.maternal)
        self._complex: Floats32 | None = None

    def between(self, start_s: float, stop_s: float) -> Waveform:
        """Return the waveform from the sample nearest to one time up to that nearest to another."""
        first, length = count(start_s), count(stop_s) - count(start_s)
        out = np.full((1 + len(self._recording.channels), length), np.nan, np.float32)
        margin_s = max(MARGIN_S, (_LEAST_SPAN_S - stop_s + start_s) / 2)
        window = read_window(self._recording, np.floor(start_s - margin_s), stop_s + margin_s)
        if window.channels:
            fetal_s = _within(window, self._fetal_s)
            rest = self._without_mother(window, fetal_s)
            rows = np.vstack([self._combine(rest, window, fetal_s), rest.samples * window.sizes])
            rows[~np.vstack([rest.live, rest.present])] = np.nan
            part = rows[:, first - count(window.start_s) :][:, :length]
            out[[0, *np.add(window.channels, 1)], : part.shape[1]] = part
        return Waveform(out[0], out[1:])

    def _without_mother(self, window: Window, fetal_s: Floats) -> Leads:
        leads = window.leads
        if self._recording.kind == "direct-ecg":
            return leads
        maternal_s = _within(window, np.empty(0) if self._maternal_s is None else self._maternal_s)
        if len(maternal_s) < FEWEST_BEATS:
            # Her ECG cannot be taken out, and must not be passed off as the fetus's.
            return Leads(0 * leads.samples, np.zeros_like(leads.present))
        fetal = fetal_complexes(cancel(leads, maternal_s), fetal_s)
        return cancel(leads, maternal_s, MODES, sparing=fetal)

    def _combine(self, rest: Leads, window: Window, fetal_s: Floats) -> Floats32:
        if len(fetal_s) < FEWEST_BEATS or not rest.live.any():
            return np.full(rest.samples.shape[1], np.nan, np.float32)
        qrs = average_complex(rest, fetal_s)
        weights = _best_weights(qrs, rest.minus(fetal_complexes(rest, fetal_s)).samples)
        shape = weights @ qrs
        weights *= np.ptp(qrs * window.sizes, axis=1).max() / max(np.ptp(shape), 1e-30)
        like = np.abs(shape) ** 2 if self._complex is None else self._complex
        sign = np.float32(1 if shape @ like >= 0 else -1)
        self._complex = sign * shape
        return np.asarray(sign * weights @ rest.samples)


def _within(window: Window, times_s: Floats) -> Floats:
    """Return the times that a window holds, on its own clock."""
    ends = np.searchsorted(times_s, window.start_s + np.array([0, window.leads.duration_s]))
    return times_s[slice(*ends)] - window.start_s


def _best_weights(qrs: Floats32, noise: Floats32) -> Floats32:
    """Return the weights that give the most power in the complex for the least in the noise."""
    covariance = (noise @ noise.T).astype(float)
    covariance += np.diag(_OWN_NOISE * np.diag(covariance) + 1e-9)
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    direction = np.linalg.svd(whitening @ qrs, full_matrices=False)[0][:, 0]
    return np.asarray(direction @ whitening, np.float32)
