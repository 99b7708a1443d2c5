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
from fetalbeat.methods.ecg.heart import FETAL
from fetalbeat.methods.ecg.identity import ADULT_QRS_HZ, looks_adult
from fetalbeat.methods.ecg.leads import Leads
from fetalbeat.methods.ecg.matching import Matcher
from fetalbeat.methods.ecg.verdict import judge
from fetalbeat.methods.ecg.windows import by_minute


@dataclass(frozen=True)
class TemplateSettings:
    """A scalp electrode can pick up the mother's ECG when the fetus has none."""

    adult_qrs_hz: float = ADULT_QRS_HZ
    """A slow heart whose QRS complex has a lower root-mean-square frequency is taken for hers.
    0 accepts any heart."""

    def __post_init__(self) -> None:
        require(self.adult_qrs_hz >= 0, "adult_qrs_hz must not be negative")


def template(recording: Recording, settings: TemplateSettings) -> Beats:
    """Find the beats in a direct fetal ECG of either polarity."""
    return by_minute(recording, partial(_detect, settings=settings))


def _detect(leads: Leads, settings: TemplateSettings) -> Beats:
    matcher = Matcher(leads, FETAL)
    heart = matcher.refine(matcher.guess(matcher.envelope()), rounds=3)
    beats = judge(heart, leads, FETAL)
    if beats.valid.any() and looks_adult(leads, heart, settings.adult_qrs_hz):
        warning = (
            "Beats with an adult's rate and QRS width were left out: they may be the mother's. "
            "If they are the fetus's, set adult_qrs_hz to 0."
        )
        return replace(Beats.from_times([]), warnings=(warning,))
    return beats
