"""The method of Jezewski, Roj, Wrobel and Horoba (2011).

"A novel technique for fetal heart rate estimation from Doppler ultrasound signal", BioMedical
Engineering OnLine 10:92. Departures, beside the guard and the others that all these methods share:

- Equation 2 is taken as printed, with no allowance for overlap. In a window of two beats its peak
  then stays under 0.6, so the triangle nearly always applies, though the paper means it for poor
  signals. With an allowance, variability is over-read, where the paper's Figure 11 under-reads.
- The paper does not say how its first period is found. Here it is the median of up to nine
  windows of 1.8 s.
- A segment whose measurements are all rejected gives no interval. The last interval stays in force
  for 3 s, and then the method starts afresh. The paper does not treat that case.
- The triangle of equation 3 stops at 0, where it would turn negative and make troughs into peaks.
- The least acceptable peak is tested after the triangle is applied.
"""

from dataclasses import dataclass, field

from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Recording
from fetalbeat.methods.doppler.published.adaptive_window import (
    AdaptivePeriods,
    AdaptiveWindow,
    Triangle,
)
from fetalbeat.methods.doppler.published.envelope import EnvelopeSettings, check_band, envelope_of
from fetalbeat.methods.doppler.published.segmentation import SegmentMatching, segment
from fetalbeat.methods.validation import Rules, validate


@dataclass(frozen=True)
class JezewskiSettings:
    """The defaults are the paper's."""

    band_hz: tuple[float, float] = (100.0, 600.0)
    envelope: EnvelopeSettings = field(default_factory=EnvelopeSettings)
    window: AdaptiveWindow = field(default_factory=AdaptiveWindow)
    prediction: Triangle = field(default_factory=Triangle)
    matching: SegmentMatching = field(default_factory=SegmentMatching)
    rules: Rules = field(default_factory=Rules)

    def __post_init__(self) -> None:
        check_band(self.band_hz)


def jezewski(recording: Recording, settings: JezewskiSettings) -> Beats:
    """Measure five times a beat, in a window two beats long, and take medians."""
    envelope = envelope_of(recording, settings.band_hz, settings.envelope)
    periods = AdaptivePeriods(envelope, settings.window, settings.prediction)
    beats = segment(periods, settings.matching, on_interval=periods.set_last_interval)
    return validate(beats, settings.rules)
