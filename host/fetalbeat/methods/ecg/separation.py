"""The default for abdominal leads: cancel the mother, separate sources, and track the fetus.

Separating sources before and after cancellation follows Varanini's method. Here each source
gives only a first guess. That becomes a template over all the leads, and the template that gathers
the most evidence wins.
"""

from dataclasses import replace

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.core.method import NoSettings
from fetalbeat.core.recording import Recording
from fetalbeat.methods.ecg.cancellation import average_beats, cancel
from fetalbeat.methods.ecg.heart import FETAL, MATERNAL, Heart
from fetalbeat.methods.ecg.leads import Leads, band_pass, count, smooth
from fetalbeat.methods.ecg.matching import MATCH_CREDIT, Matcher
from fetalbeat.methods.ecg.maternal import find_mother
from fetalbeat.methods.ecg.remnants import locking
from fetalbeat.methods.ecg.sources import separate
from fetalbeat.methods.ecg.verdict import judge
from fetalbeat.methods.ecg.windows import by_minute

# Breathing changes the maternal complex in about two ways: in size and in axis.
_MODES = 2
# Where the fetal QRS complex stands out most from the mother's waves and from muscle noise.
_BAND_HZ = (15.0, 55.0)
# A first guess with this score for each second cannot be bettered by another source.
_DECISIVE_PER_S = 20.0


def separation(recording: Recording, settings: NoSettings) -> Beats:
    """Find the fetus's and the mother's beats in one or more abdominal leads."""
    return by_minute(recording, _detect)


def _detect(leads: Leads) -> Beats:
    mother = find_mother(leads)
    rest = cancel(leads, mother.times_s, _MODES)
    fetus = _find_fetus(rest, mother)
    if len(fetus.times_s):
        # Where the two beat at once, the fit to the mother's complex takes part of the fetus's.
        # So fit it again with the fetus out of the way.
        fetal = average_beats(rest, fetus.times_s, FETAL.reach_s)
        rest = cancel(Leads(leads.samples - fetal, leads.present), mother.times_s, _MODES)
        matcher = Matcher(Leads(rest.samples + fetal, leads.present), FETAL, mother)
        fetus = matcher.refine(fetus, rounds=2)
    return replace(judge(fetus, leads, FETAL, mother), maternal=judge(mother, leads, MATERNAL))


def _find_fetus(rest: Leads, mother: Heart) -> Heart:
    matcher = Matcher(rest, FETAL, mother)
    sources = separate(band_pass(rest, _BAND_HZ) * np.sqrt(matcher.calm)[:, np.newaxis])
    power = smooth(sources.T**2, count(FETAL.noise_memory_s)).T
    levelled = sources / np.sqrt(np.maximum(power, 1e-6))

    def merit(heart: Heart) -> float:
        score = heart.score(FETAL.rhythm) + MATCH_CREDIT * len(heart.times_s)
        return score - locking(heart, mother) ** 2 * abs(score)

    hearts = []
    for curve in (matcher.envelope(), *levelled, *-levelled):
        hearts.append(matcher.refine(matcher.guess(curve), rounds=2))
        if merit(hearts[-1]) > _DECISIVE_PER_S * len(curve) / count(1):
            break
    return matcher.refine(max(hearts, key=merit), rounds=2)
