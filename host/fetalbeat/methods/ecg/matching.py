"""Finding a heart by cross-correlating all the leads with its own average QRS complex."""

from copy import copy
from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Floats32
from fetalbeat.core.beats import distances_s
from fetalbeat.kernels.ecg_signal import correlate, find_peaks, moving_mean
from fetalbeat.methods.ecg.heart import NO_HEART, Heart, Profile, Response, follow
from fetalbeat.methods.ecg.leads import (
    BAND_RATE_HZ,
    Leads,
    around,
    at,
    band_pass,
    count,
    quantile,
    taper,
)
from fetalbeat.methods.ecg.noise import CELL, CELL_S, weigh_band
from fetalbeat.methods.ecg.remnants import REMNANT_S

# A first guess must run on through a faint heart, to gather a template.
_GUESS_CREDIT = 2.7
_LEAST_GUESS_HEIGHT = 1.3
# Peaks lower than this many standard deviations are common in noise.
_FAINTEST = 3.0
# Between the beats of a noiseless signal there is no deviation to measure. These are a small
# part of what noise gives: about 1 in a curve, and about 2 in the weighted correlation.
_LEAST_CURVE_NOISE = 0.01
_LEAST_MATCH_NOISE = 0.1
# The mean of fewer beats is no template.
FEWEST_BEATS = 4
# A complex's power is gathered over this share of the template's reach, to each side.
_POWER_REACH = 0.35
# The response is a beat's own within this many reaches. Its noise is measured beyond the second.
_NEAR, _BESIDE = 1.3, 0.4
# A beat this far away in time has half the say in a template.
_TEMPLATE_MEMORY_S = 30.0


class Matcher:
    """A matched filter over some leads, in which each band of each lead counts by its noise."""

    def __init__(self, leads: Leads, profile: Profile, mother: Heart = NO_HEART) -> None:
        """`mother` is a heart that has been cancelled from the leads, and may have left traces."""
        self.profile = profile
        self.bands = band_pass(leads, profile.bands_hz)
        """Shaped (bands, leads, samples)."""
        self._live = leads.live[::2]
        self.live_s = np.count_nonzero(self._live) / BAND_RATE_HZ
        self._reach = count(profile.reach_s, BAND_RATE_HZ)
        self._taper = taper(2 * self._reach + 1)
        # Holes are longer than cells, so each shows at an end of any cell that it touches.
        self._whole = leads.present[:, :: 2 * CELL] & leads.present[:, 2 * CELL - 1 :: 2 * CELL]
        each = [weigh_band(band, self._whole.T, profile, mother.times_s) for band in self.bands]
        cells_s = (np.arange(self._whole.shape[1]) + 0.5) * CELL_S
        self._hidden = distances_s(cells_s, mother.times_s) < REMNANT_S
        self._precisions = [band.precision.reshape(len(band.precision), -1) for band in each]
        self._rows = self.bands.reshape(-1, self.bands.shape[2])
        self._weighted = np.zeros((len(self._rows), len(self._live) + 2 * self._reach), np.float32)
        np.concatenate([band.samples for band in each], out=self._weighted[:, self._inside])
        power = np.sum([band.power for band in each], axis=0)
        usual = max(quantile(power[self._live[::CELL]], 0.5), 1e-30)
        self.calm = np.repeat(usual / np.maximum(power, usual), CELL).astype(np.float32)
        """For each sample: 1 where the leads have their usual power, and less in an artefact."""

    @property
    def _inside(self) -> slice:
        return slice(self._reach, -self._reach)

    def without(self, times_s: Floats) -> "Matcher":
        """Return a matcher that is blind to the complexes at these times."""
        blind = copy(self)
        blind._live = self._live & ~self._near(times_s)
        return blind

    def envelope(self, power: Floats32 | None = None) -> Floats32:
        """Return a curve that peaks at QRS complexes, from the leads' weighted power or another."""
        if power is None:
            power = np.einsum("rs,rs->s", self._rows, self._weighted[:, self._inside])
        mean = moving_mean(power, round(_POWER_REACH * self._reach))
        return np.sqrt(np.maximum(mean, 0), dtype=np.float32)

    def guess(self, curve: Floats32) -> Heart:
        """Follow the peaks of any curve, with no template yet."""
        live = curve[self._live]
        if len(live) == 0:
            return NO_HEART
        middle = quantile(live[::3], 0.5)
        # At 300 bpm beats fill half the time, so the noise is measured below the middle.
        noise = max(middle - quantile(live[::3], 0.16), _LEAST_CURVE_NOISE)
        # Most pieces of this length hold a beat, so their highest peaks show a beat's height.
        piece = count(2 * self.profile.rhythm.usual_to_s, BAND_RATE_HZ)
        tops = np.maximum.reduceat(live, np.arange(0, len(live), piece))
        expected = max((quantile(tops, 0.4) - middle) / noise, _FAINTEST)
        response = Response(
            (curve - middle) / noise * self._live,
            np.where(self._live[::CELL], expected, 0.0),
            self._hidden,
        )
        eager = replace(self.profile, rhythm=self.profile.rhythm._replace(credit=_GUESS_CREDIT))
        return follow(response, eager, _LEAST_GUESS_HEIGHT)

    def tallest(self, curve: Floats32) -> Heart:
        """Guess with no regard to rhythm: take as many of the highest peaks as any heart gives."""
        clear = curve * (self._live & ~np.repeat(self._hidden, CELL))
        rhythm = self.profile.rhythm
        positions, heights, _ = find_peaks(clear, 0, count(rhythm.shortest_s, BAND_RATE_HZ))
        chosen = np.argsort(-heights)[: round(self.live_s / rhythm.longest_s)]
        return Heart.guessed(np.sort(positions[chosen]) / BAND_RATE_HZ)

    def refine(self, heart: Heart, rounds: int = 1, profile: Profile | None = None) -> Heart:
        """Average the beats into a template and find them anew with it, so many times."""
        for _ in range(rounds):
            if len(heart.seen_s) < FEWEST_BEATS:
                return NO_HEART
            heart = follow(self.respond(self._centre(heart.seen_s)), profile or self.profile)
        return heart

    def respond(self, times_s: Floats) -> Response:
        """Correlate with the average complex at these times.

        Each beat is left out of the template that is used around it. Otherwise its own noise would
        match, and with many leads or few beats any series of times would look like a heart.
        """
        complexes = self._complexes(times_s)
        distances = np.abs(times_s[:, np.newaxis] - times_s).astype(np.float32)
        shares = (distances > 0) / (1 + (distances / _TEMPLATE_MEMORY_S) ** 2)
        weights = self._weights(times_s)
        totals = np.maximum(shares @ weights, 1e-20)[:, :, np.newaxis]
        sums = shares @ (complexes * weights[:, :, np.newaxis]).reshape(len(times_s), -1)
        templates = sums.reshape(complexes.shape) / totals
        middles = np.append((times_s[1:] + times_s[:-1]) / 2 * BAND_RATE_HZ, np.inf)
        stops = middles.clip(0, len(self._live)).astype(np.intp)
        gain = self._gain(templates.mean(axis=0))
        height = correlate(self._weighted, templates, stops) / self._per_sample(gain) * self._live
        height /= max(self._noise(height, times_s), _LEAST_MATCH_NOISE)
        sizes = at(height, times_s, BAND_RATE_HZ) / at(gain, times_s - CELL_S / 2, 1 / CELL_S)
        return Response(
            height,
            max(quantile(sizes, 0.5), 0) * gain * self._live[CELL // 2 :: CELL],
            self._hidden,
        )

    def _complexes(self, times_s: Floats) -> Floats32:
        return around(self._rows, times_s, self.profile.reach_s, BAND_RATE_HZ) * self._taper

    def _weights(self, times_s: Floats) -> Floats32:
        """Return each beat's say in the template, as (beats, bands * leads)."""
        weights = at(self._whole, times_s, 1 / CELL_S) * at(self.calm, times_s, BAND_RATE_HZ)
        return np.tile(weights.T, len(self.bands))

    def _centre(self, times_s: Floats) -> Floats:
        """Move the times to the middle of the complex, whichever of its waves they were on."""
        template = np.einsum("brs,br->rs", self._complexes(times_s), self._weights(times_s))
        weights = (template.astype(float) ** 2).sum(axis=0) ** 2
        offsets_s = np.arange(-self._reach, self._reach + 1) / BAND_RATE_HZ
        return times_s + float(weights @ offsets_s / max(weights.sum(), 1e-300))

    def _gain(self, template: Floats32) -> Floats:
        """Return the root of what the template itself would score in each cell."""
        parts = template.reshape(len(self.bands), -1, template.shape[1])
        energy = np.sum(
            [
                precision @ (part @ part.T).ravel()
                for precision, part in zip(self._precisions, parts, strict=True)
            ],
            axis=0,
        )
        # The complex spreads over neighbouring cells.
        cells = np.rint(np.arange(-self._reach, self._reach + 1) / CELL).astype(np.intp)
        spread = np.bincount(cells - cells[0], (template**2).sum(axis=0)) + 1e-30
        return np.asarray(np.correlate(energy, spread / spread.sum(), "same").clip(1e-12) ** 0.5)

    def _per_sample(self, cells: Floats) -> Floats32:
        return np.repeat(cells.astype(np.float32), CELL)

    def _noise(self, height: Floats32, times_s: Floats) -> float:
        """Return the standard deviation of the response between the beats, or beside them if more.

        Bursts of noise that come in a rhythm are peaks too, but only a heart repeats its shape.
        """
        near = around(height[np.newaxis], times_s, _NEAR * self.profile.reach_s, BAND_RATE_HZ)[:, 0]
        offsets = np.arange(near.shape[1]) - near.shape[1] // 2
        beside = near[:, np.abs(offsets) > _BESIDE * self._reach]
        spreads = (
            height[self._live & ~self._near(times_s)][::2],
            beside - np.sort(beside, axis=0)[len(beside) // 2],
        )
        return 1.4826 * max(quantile(np.abs(spread), 0.5) for spread in spreads)

    def _near(self, times_s: Floats) -> Flags:
        reach = round(_NEAR * self._reach)
        rows = np.rint(times_s * BAND_RATE_HZ).astype(np.intp)[:, np.newaxis]
        near = np.zeros_like(self._live)
        near[(rows + np.arange(-reach, reach + 1)).clip(0, len(near) - 1)] = True
        return near
