"""Finding the mother's beats in abdominal leads."""

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.methods.ecg.cancellation import cancel
from fetalbeat.methods.ecg.heart import MATERNAL, Heart
from fetalbeat.methods.ecg.identity import looks_adult, mean_complex
from fetalbeat.methods.ecg.leads import Leads, around, band_pass, cut
from fetalbeat.methods.ecg.matching import Matcher
from fetalbeat.methods.ecg.sources import separate
from fetalbeat.methods.ecg.verdict import judge

# Where an adult's QRS complex has most of its power, and a fetus's little.
_BAND_HZ = (8.0, 25.0)
# This quantile of a lead's size lies between the complexes, at any rate.
_BACKGROUND = 0.7
# A lead over the fetus can show it larger than the mother, but she keeps this share of its size.
_LEAST_SIZE = 0.15


def find_mother(leads: Leads) -> Heart:
    """Return the strongest heart, unless a second one not much weaker is more like an adult's."""
    first = _strongest_heart(leads)
    if len(first.times_s) == 0 or looks_adult(leads, first):
        return first
    rest = cancel(leads, first.times_s, modes=0)
    second = _strongest_heart(rest)
    if not (looks_adult(rest, second) and judge(second, rest, MATERNAL, first).valid.any()):
        return first
    size = np.linalg.norm(mean_complex(rest, second)) / np.linalg.norm(mean_complex(leads, first))
    return second if size > _LEAST_SIZE else first


def _strongest_heart(leads: Leads) -> Heart:
    """Return the heart that is strongest in the band of an adult's QRS complex."""
    matcher = Matcher(leads, MATERNAL)
    band = band_pass(leads, _BAND_HZ)
    background = np.nanquantile(np.where(leads.present, np.abs(band), np.nan), _BACKGROUND, axis=0)
    band /= np.maximum(background, 1e-3)
    powers = [(band**2).sum(axis=1), None, *separate(band) ** 2]
    hearts = [matcher.refine(matcher.guess(matcher.envelope(power)), rounds=1) for power in powers]
    return matcher.refine(max(hearts, key=lambda heart: _strength(band, heart)), rounds=2)


def _strength(band: Floats, heart: Heart) -> float:
    """Rank by the complex's power. By evidence alone the fetus would win, having more beats."""
    if (score := heart.score(MATERNAL.rhythm)) <= 0:
        return 0.0
    qrs = cut(band, heart.times_s, around(MATERNAL.reach_s)).mean(axis=0)
    return float(np.sqrt(score) * (qrs**2).sum())
