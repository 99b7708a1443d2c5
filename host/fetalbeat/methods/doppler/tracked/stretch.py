"""How much longer a beat's movements take when the heart slows.

Systole lengthens with about the cube to the square root of the period (Fridericia's and Bazett's
rules), but not alike in every heart. So the power starts there, and is then measured.
"""

import math

from fetalbeat.methods.doppler.tracked.timing import Timing

_USUAL_PERIOD_S = 0.47
_START_POWER = 0.4
_GREATEST_POWER = 0.55
# One over the square of how far the power may be from its start; and how long evidence lasts.
_START_PRECISION = 500.0
_POWER_MEMORY_BEATS = 50


class Stretch:
    """Gives the length of a beat at any period, as a multiple of the length of its shape."""

    def __init__(self, period_s: float) -> None:
        self._power = _START_POWER
        self._precision = _START_PRECISION
        # The mean logarithms of the periods and of the stretches of the beats in the shape.
        self._log_period = math.log(period_s)
        self._log_stretch = _START_POWER * math.log(period_s / _USUAL_PERIOD_S)

    @property
    def period_s(self) -> float:
        """The mean period of the beats in the shape."""
        return math.exp(self._log_period)

    def at(self, period_s: float) -> float:
        """Return the stretch at a period."""
        return math.exp(self._log_stretch + self._power * (math.log(period_s) - self._log_period))

    def learn(self, period_s: float, timing: Timing, share: float) -> None:
        """Learn from a beat that takes this share of the shape."""
        slowing = math.log(period_s) - self._log_period
        self._log_period += share * slowing
        self._log_stretch += share * self._power * slowing
        self._precision += (_START_PRECISION - self._precision) / _POWER_MEMORY_BEATS
        self._precision += timing.stretch_precision * slowing**2
        self._power += timing.stretch * timing.stretch_precision * slowing / self._precision
        self._power = min(max(self._power, 0), _GREATEST_POWER)
