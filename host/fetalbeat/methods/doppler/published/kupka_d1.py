"""Method D1 of Kupka, Matonia, Jezewski, Jezewski, Horoba, Wrobel, Czabanski and Martinek (2020).

"New method for beat-to-beat fetal heart rate measurement using Doppler ultrasound signal",
Sensors 20:4079. Departures, beside the guard and the others that all these methods share:

- A peak's height is divided by the share of the window that overlaps at its lag, or at 400 ms if
  that is shorter. The paper gives thresholds, but not their scale.
- The paper gives no sample rate. Its average of 21 samples is taken at 3 kHz, as 7 ms.
- Periods are sought from 250 to 1200 ms, as far as the window reaches. The paper prints both
  250 to 1000 ms and 30 to 2000 ms.
- There is no prediction until a peak has been high enough to need none. The paper does not say
  where the trapezoid starts.
- The trapezoid's centre moves to each measurement that needed no prediction. The paper speaks of
  intervals there, but predicts before it has made any.
- The least acceptable peak is tested after the trapezoid is applied.
- The "change of thresholds" for validating backwards is read as the two changing places.
- The monotonicity rule takes the nearest accepted intervals for a rejected one's neighbours.
- Duplicates are corrected as in the same group's earlier paper (see `trace.duplicates`), on a trace
  rounded to 0.25 bpm. That leaves about three intervals for two beats, so those that the time has
  no room for are then left out.
"""

from dataclasses import dataclass, field

from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Recording
from fetalbeat.methods.doppler.published.envelope import (
    ENVELOPE_2020,
    EnvelopeSettings,
    check_band,
    envelope_of,
)
from fetalbeat.methods.doppler.published.fixed_window import FixedWindow, Trapezoid, measure_periods
from fetalbeat.methods.doppler.published.monitor_trace import as_trace, correct_duplicates
from fetalbeat.methods.validation import RULES_2020, Rules, validate


@dataclass(frozen=True)
class D1Settings:
    """The defaults are the paper's best."""

    band_hz: tuple[float, float] = (300.0, 600.0)
    envelope: EnvelopeSettings = ENVELOPE_2020
    window: FixedWindow = field(default_factory=FixedWindow)
    prediction: Trapezoid = field(default_factory=Trapezoid)
    rules: Rules = RULES_2020

    def __post_init__(self) -> None:
        check_band(self.band_hz)


def kupka_d1(recording: Recording, settings: D1Settings) -> Beats:
    """Make a trace as a monitor does, with a shorter window, and take its duplicates out."""
    envelope = envelope_of(recording, settings.band_hz, settings.envelope)
    periods = measure_periods(envelope, settings.window, settings.prediction)
    beats = correct_duplicates(as_trace(periods))
    return validate(beats, settings.rules)
