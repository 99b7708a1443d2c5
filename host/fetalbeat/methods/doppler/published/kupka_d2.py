"""Method D2 of Kupka, Matonia, Jezewski, Jezewski, Horoba, Wrobel, Czabanski and Martinek (2020).

"New method for beat-to-beat fetal heart rate measurement using Doppler ultrasound signal",
Sensors 20:4079. It departs from the paper as D1 does, with the guard but without D1's correction
of duplicates, and in these:

- The next segment starts one new interval after the last, moved towards the better match. The
  paper's formula adds the interval before that, which contradicts its own description.
- The starting point sets only the phase of the first segment, so that a short clip does not lose
  its first 3 s.
- A segment whose measurements are all rejected gives no interval. After 3 s of such, segmentation
  starts afresh.
- Matching compares measurements with their segment's interval, as the paper's Figure 9 does. Its
  text also says with their mean.
"""

from dataclasses import dataclass, field

import numpy as np

from fetalbeat.core.beats import Beats
from fetalbeat.core.parameters import require
from fetalbeat.core.recording import Recording
from fetalbeat.methods.doppler.published.envelope import (
    ENVELOPE_2020,
    Envelope,
    EnvelopeSettings,
    check_band,
    envelope_of,
)
from fetalbeat.methods.doppler.published.fixed_window import FixedWindow, Trapezoid, measure_periods
from fetalbeat.methods.doppler.published.segmentation import MATCHING_2020, SegmentMatching, segment
from fetalbeat.methods.validation import RULES_2020, Rules, validate

# Section 2.2.3: the start is sought in the first 3 s, where the RMS is under 2/3 of its maximum.
_START_WITHIN_S = 3.0
_QUIET_SHARE = 2 / 3


@dataclass(frozen=True)
class D2Settings:
    """The defaults are the paper's best."""

    band_hz: tuple[float, float] = (300.0, 600.0)
    envelope: EnvelopeSettings = ENVELOPE_2020
    window: FixedWindow = field(default_factory=FixedWindow)
    prediction: Trapezoid = field(default_factory=Trapezoid)
    rms_window_ms: float | None = 500.0
    """For finding the starting point. None starts at the first measurement."""
    matching: SegmentMatching = MATCHING_2020
    rules: Rules = RULES_2020

    def __post_init__(self) -> None:
        check_band(self.band_hz)
        require(
            self.rms_window_ms is None or 10 <= self.rms_window_ms <= 2000,
            "rms_window_ms must be from 10 to 2000",
        )


def kupka_d2(recording: Recording, settings: D2Settings) -> Beats:
    """Measure every 25 ms, and cut the measurements into beats."""
    envelope = envelope_of(recording, settings.band_hz, settings.envelope)
    start_s = starting_point_s(envelope, settings.rms_window_ms)
    periods = measure_periods(envelope, settings.window, settings.prediction)
    beats = segment(periods, settings.matching, phase_s=start_s)
    return validate(beats, settings.rules)


def starting_point_s(envelope: Envelope, rms_window_ms: float | None) -> float | None:
    """Go back from the loudest moment of the opening to the first quiet one, if there is one."""
    if rms_window_ms is None:
        return None
    width = envelope.count(rms_window_ms / 1000)
    opening = envelope.read(0, envelope.count(_START_WITHIN_S)).astype(float)
    if len(opening) < width:
        return None
    rms = np.sqrt(np.convolve(opening**2, np.full(width, 1 / width), "valid"))
    quiet = np.flatnonzero(rms[: rms.argmax()] < _QUIET_SHARE * rms.max())
    return float(quiet[-1] + width / 2) / envelope.rate_hz if len(quiet) else None
