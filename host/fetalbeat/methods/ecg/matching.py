"""Finding a heart by cross-correlating all the leads with its own average QRS complex."""

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.methods.ecg import noise
from fetalbeat.methods.ecg.heart import (
    NO_HEART,
    Heart,
    Profile,
    Response,
    deviation,
    follow,
    standardise,
)
from fetalbeat.methods.ecg.leads import RATE_HZ, Leads, around, at, band_pass, count, cut, smooth

# The credit that a peak gets (see `follow`). A first guess must run on through a faint heart, to
# gather a template. Later, the credit pays for a regular rhythm's score and no more.
_GUESS_CREDIT = 3.0
MATCH_CREDIT = 2.0
# Peaks lower than this many standard deviations are common in noise.
_FAINTEST = 3.0
# Between the beats of a noiseless signal there is no deviation to measure. These are a small
# part of what noise gives: about 1 in a curve, and about 3 in the weighted correlation.
_LEAST_CURVE_NOISE = 0.01
_LEAST_MATCH_NOISE = 1.0
# The mean of fewer beats is no template.
_FEWEST_BEATS = 3
# A complex's power is gathered over this share of the template's reach.
_POWER_SPAN = 0.7


class Matcher:
    """A matched filter over some leads, in which each band of each lead counts by its noise."""

    def __init__(self, leads: Leads, profile: Profile, mother: Heart = NO_HEART) -> None:
        """`mother` is a heart that has been cancelled from the leads, and may have left traces."""
        self._leads = leads
        self._live = leads.live
        self._profile = profile
        self._bands = np.stack([band_pass(leads, band) for band in profile.bands_hz], axis=1)
        self._precision = noise.precision(self._bands, leads.present, profile, mother.times_s)
        weighted = (noise.to_cells(self._bands).swapaxes(1, 2) @ self._precision).swapaxes(1, 2)
        self._weighted = weighted.reshape(-1, *self._bands.shape[1:])[: len(self._bands)]
        power = smooth((self._bands**2).sum(axis=(1, 2)), count(profile.noise_memory_s))
        usual = max(float(np.median(power[self._live])), 1e-30)
        self.calm: Floats = usual / np.maximum(power, usual)
        """For each sample: 1 where the leads have their usual power, and less in an artefact."""

    def envelope(self, power: Floats | None = None) -> Floats:
        """Return a curve that peaks at QRS complexes, from the leads' weighted power or another."""
        if power is None:
            power = (self._bands * self._weighted).sum(axis=(1, 2))
        return np.sqrt(np.maximum(smooth(power, count(_POWER_SPAN * self._profile.reach_s)), 0))

    def guess(self, curve: Floats) -> Heart:
        """Follow the peaks of any curve, with no template yet."""
        height = standardise(curve, self._live, least=_LEAST_CURVE_NOISE)
        # Most pieces of this length hold a beat, so their highest peaks show a beat's height.
        piece = count(min(self._profile.rhythm.longest_s, self._profile.rhythm.slow_s * 1.5))
        live = height[self._live]
        tops = np.maximum.reduceat(live, np.arange(0, len(live), piece))
        expected = np.full_like(height, max(float(np.median(tops)), _FAINTEST))
        return follow(Response(height, expected), self._profile, _GUESS_CREDIT)

    def refine(self, heart: Heart, rounds: int) -> Heart:
        """Average the beats into a template and find them anew with it, so many times."""
        for _ in range(rounds):
            if len(heart.times_s) < _FEWEST_BEATS:
                return NO_HEART
            heart = follow(self._respond(self._centre(heart.times_s)), self._profile, MATCH_CREDIT)
        return heart

    def weigh(self, times_s: Floats) -> Heart:
        """Return the evidence for beats that another detector found."""
        from scipy.ndimage import maximum_filter1d

        if len(times_s) < _FEWEST_BEATS:
            return Heart(times_s, np.zeros_like(times_s))
        evidence = self._respond(times_s).evidence(self._profile)
        # The other detector's times may be a few samples off the template's best fit.
        return Heart(times_s, at(maximum_filter1d(evidence, count(0.01)), times_s))

    def _template(self, times_s: Floats) -> Floats:
        from scipy.signal.windows import tukey

        offsets = around(self._profile.reach_s)
        weights = at(self._leads.present, times_s) * at(self.calm, times_s)[:, np.newaxis]
        total = np.einsum("kobl,kl->obl", cut(self._bands, times_s, offsets), weights)
        taper = tukey(len(offsets))[:, np.newaxis, np.newaxis]
        return np.asarray(taper * total / np.maximum(weights.sum(axis=0), 1e-30))

    def _centre(self, times_s: Floats) -> Floats:
        """Move the times to the middle of the complex, whichever of its waves they were on."""
        weights = (self._template(times_s) ** 2).sum(axis=(1, 2)) ** 2
        offsets_s = around(self._profile.reach_s) / RATE_HZ
        return times_s + float(weights @ offsets_s / max(weights.sum(), 1e-300))

    def _respond(self, times_s: Floats) -> Response:
        template = self._template(times_s)
        correlation = _correlate(self._weighted, template)
        # What the template itself would score: high where the noise is low.
        products = np.einsum("obi,obj->bij", template, template)
        energy = np.repeat(np.einsum("cbij,bij->c", self._precision, products), noise.CELL)
        shape = (template**2).sum(axis=(1, 2)) + 1e-30
        gain = np.sqrt(np.correlate(energy[: len(self._live)], shape / shape.sum(), "same") + 1e-12)
        height = standardise(correlation / gain, self._live, least=_LEAST_MATCH_NOISE)
        height /= max(1.0, self._noise_beside(height, times_s))
        size = max(float(np.median(at(height / gain, times_s))), 0.0)
        return Response(height, size * gain)

    def _noise_beside(self, height: Floats, times_s: Floats) -> float:
        """Return how much the response differs from beat to beat, just beside the beats.

        Bursts of noise that come in a rhythm are peaks too, but only a heart repeats its shape.
        """
        offsets = around(2 * self._profile.reach_s)
        beside = cut(height, times_s, offsets[np.abs(offsets) > offsets[-1] / 4])
        return deviation(beside - np.median(beside, axis=0))


def _correlate(signal: Floats, template: Floats) -> Floats:
    """Cross-correlate along the first axis, centred, and sum over the other axes."""
    products = template.reshape(len(template), -1) @ signal.reshape(len(signal), -1).T
    total = np.zeros(len(signal) + len(template) - 1)
    for delay, row in enumerate(products[::-1]):
        total[delay : delay + len(signal)] += row
    return total[len(template) // 2 :][: len(signal)]
