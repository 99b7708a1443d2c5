"""The default for abdominal leads: cancel the mother, separate sources, and track the fetus.

Separating sources before and after cancellation follows Varanini's method. Here each source
gives only a first guess. That becomes a template over all the leads, and the series with the most
support wins.
"""

from dataclasses import replace
from functools import partial
from itertools import chain

from fetalbeat.core.arrays import Floats32
from fetalbeat.core.beats import Beats
from fetalbeat.core.method import NoSettings
from fetalbeat.core.recording import Recording
from fetalbeat.methods.ecg.cancellation import MODES, cancel, fetal_complexes
from fetalbeat.methods.ecg.cleaning import Window
from fetalbeat.methods.ecg.ectopic import with_premature_beats
from fetalbeat.methods.ecg.heart import FETAL, Heart
from fetalbeat.methods.ecg.intervals import NO_BEATS, intervals_of
from fetalbeat.methods.ecg.leads import Leads
from fetalbeat.methods.ecg.matching import Matcher
from fetalbeat.methods.ecg.maternal import find_mother
from fetalbeat.methods.ecg.reduction import MOST_LEADS, fetal_weights
from fetalbeat.methods.ecg.search import fetal_guesses, search
from fetalbeat.methods.ecg.timing import is_noisy
from fetalbeat.methods.ecg.twins import Continuity, find_twins
from fetalbeat.methods.ecg.verdict import Verdict, judge
from fetalbeat.methods.ecg.windows import Detection, by_minute

_TWINS = (
    "Two fetal hearts were found, as with twins. One of them is followed throughout. If their "
    "rates and complexes are alike, the two may be confused."
)
_UNTOLD = (
    "A stretch was left out in which the mother's heart could not be told from the fetus's. "
    "Give more leads, or one from her chest."
)


def separation(recording: Recording, settings: NoSettings) -> Beats:
    """Find the fetus's and the mother's beats in one or more abdominal leads."""
    return by_minute(recording, partial(_detect, continuity=Continuity()))


def _detect(window: Window, continuity: Continuity) -> Detection:
    mother = find_mother(window)
    hers = mother.verdict.heart
    leads, rest, all_rest = _cancel_mother(window.leads, hers)
    matcher = Matcher(rest, FETAL, hers)
    guesses = chain([Heart.guessed(continuity.recent_s(window))], fetal_guesses(matcher))
    hearts = find_twins(matcher, rest, search(matcher, guesses, hers), hers)
    if hearts[0].is_heart and not mother.differs_from(all_rest, hearts[0]):
        # Until its ventricular beats are found, a fetus in bigeminy has an adult's rate.
        whole = with_premature_beats(matcher, hearts[0], hers)
        if not mother.differs_from(all_rest, whole):
            return Detection(replace(NO_BEATS, warnings=(_UNTOLD,)))
    fetus = continuity.choose(window, all_rest, hearts)
    for twin in (each.heart for each in hearts if each is not fetus):
        leads = leads.minus(fetal_complexes(rest, twin.seen_s))
    if len(fetus.heart.times_s):
        fetus = _match_again(leads, fetal_complexes(rest, fetus.heart.seen_s), fetus, hers)
    beats = intervals_of(fetus, leads)
    beats = replace(beats, warnings=(_TWINS,) * (len(hearts) > 1))
    return Detection(mother.added_to(beats, window), is_noisy(fetus, beats))


def _cancel_mother(leads: Leads, mother: Heart) -> tuple[Leads, Leads, Leads]:
    """Return the leads to search, those without the mother, and all the leads without her."""
    if len(leads.samples) <= MOST_LEADS:
        rest = cancel(leads, mother.times_s, MODES)
        return leads, rest, rest
    all_rest = cancel(leads, mother.times_s)
    few = leads.combined(fetal_weights(all_rest, mother.times_s))
    return few, cancel(few, mother.times_s, MODES), all_rest


def _match_again(leads: Leads, fetal: Floats32, fetus: Verdict, mother: Heart) -> Verdict:
    """Cancel the mother anew with the fetus out of the way, and find its beats once more."""
    matcher = Matcher(cancel(leads, mother.times_s, MODES, sparing=fetal), FETAL, mother)
    verdict = judge(matcher.refine(fetus.heart), mother)
    if not verdict.fills(matcher.live_s):
        verdict = judge(matcher.refine(verdict.heart), mother)
    return with_premature_beats(matcher, verdict, mother)
