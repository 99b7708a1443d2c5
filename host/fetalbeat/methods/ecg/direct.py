"""Beats from a scalp electrode, by cross-correlation with a template.

After Jezewski, Roj, Wrobel and Horoba, BioMedical Engineering OnLine 2011;10:92, whose reference
intervals come from cross-correlation with the average QRS complex of each minute. The paper says no
more, so the rest is this project's: the correlation is weighted by the local noise, its peaks are
chosen by their rhythm and timed between samples, and each interval is judged by its evidence.
"""

from dataclasses import dataclass, replace
from functools import partial

from fetalbeat.core.beats import Beats
from fetalbeat.core.parameters import require
from fetalbeat.core.recording import Recording
from fetalbeat.methods.ecg.cleaning import Window
from fetalbeat.methods.ecg.ectopic import with_premature_beats
from fetalbeat.methods.ecg.heart import FETAL
from fetalbeat.methods.ecg.identity import ADULT_QRS_HZ, looks_of
from fetalbeat.methods.ecg.intervals import NO_BEATS, intervals_of
from fetalbeat.methods.ecg.matching import Matcher
from fetalbeat.methods.ecg.search import fetal_guesses, search
from fetalbeat.methods.ecg.timing import is_noisy
from fetalbeat.methods.ecg.verdict import judge
from fetalbeat.methods.ecg.windows import Detection, by_minute

_ADULT = (
    "Beats with an adult's rate and QRS width were left out: they may be the mother's. "
    "If they are the fetus's, set adult_qrs_hz to 0."
)


@dataclass(frozen=True)
class TemplateSettings:
    """A scalp electrode can pick up the mother's ECG when the fetus has none."""

    adult_qrs_hz: float = ADULT_QRS_HZ
    """A heart whose QRS complex has a lower root-mean-square frequency is taken for hers, unless
    its rate outweighs that. 0 accepts any heart."""

    def __post_init__(self) -> None:
        require(self.adult_qrs_hz >= 0, "adult_qrs_hz must not be negative")


def template(recording: Recording, settings: TemplateSettings) -> Beats:
    """Find the beats in a direct fetal ECG of either polarity."""
    return by_minute(recording, partial(_detect, settings=settings))


def _detect(window: Window, settings: TemplateSettings) -> Detection:
    leads = window.leads
    matcher = Matcher(leads, FETAL)
    verdict = search(matcher, fetal_guesses(matcher))
    verdict = with_premature_beats(matcher, judge(matcher.refine(verdict.heart)))
    beats = intervals_of(verdict, leads)
    if len(beats) and settings.adult_qrs_hz:
        looks, limit_hz = looks_of(leads, verdict.heart.seen_s), settings.adult_qrs_hz
        if looks.qrs_hz < limit_hz and looks.adult_odds(limit_hz) > 0:
            return Detection(replace(NO_BEATS, warnings=(_ADULT,) * verdict.is_heart))
    return Detection(beats, is_noisy(verdict, beats))
