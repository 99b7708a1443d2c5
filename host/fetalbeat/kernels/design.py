"""Q15 filter taps by the window method, for the firmware's tables and for any band at run time.

The low-pass and band-pass taps equal those of `scipy.signal.firwin`, which takes over a second
to import.
"""

import numpy as np

from fetalbeat.core.arrays import Q15, Floats
from fetalbeat.kernels.q15 import to_q15

# Order 120 at 3 kHz (Jezewski et al., 2011). The same span at any rate gives the same response
# in Hz: each edge is about 80 Hz wide.
SPAN_S = 0.04

# Under a Hamming window, a Hilbert filter is flat within 0.1 dB from the frequency of which it
# spans this many cycles.
HILBERT_SPAN_CYCLES = 2


def bandpass_taps(low_hz: float, high_hz: float, rate_hz: float, span_s: float = SPAN_S) -> Q15:
    """A linear-phase band-pass with a gain of 1 at its centre and of 1/2 at its edges."""
    if not 0 < low_hz < high_hz < rate_hz / 2:
        raise ValueError(f"{low_hz:g} to {high_hz:g} Hz is no band at {rate_hz:g} samples a second")
    times_s = _tap_times_s(span_s, rate_hz)
    ideal = _ideal_lowpass(high_hz, times_s) - _ideal_lowpass(low_hz, times_s)
    return _windowed(ideal, times_s, unity_hz=(low_hz + high_hz) / 2)


def lowpass_taps(cutoff_hz: float, rate_hz: float, span_s: float = SPAN_S) -> Q15:
    """A linear-phase low-pass with a gain of 1 at 0 Hz and of 1/2 at the cut-off."""
    if not 0 < cutoff_hz < rate_hz / 2:
        raise ValueError(f"{cutoff_hz:g} Hz is no cut-off at {rate_hz:g} samples a second")
    times_s = _tap_times_s(span_s, rate_hz)
    return _windowed(_ideal_lowpass(cutoff_hz, times_s), times_s, unity_hz=0)


def hilbert_taps(low_hz: float, rate_hz: float) -> Q15:
    """A 90-degree phase shifter that is flat from `low_hz` to as far below half the rate."""
    if not 0 < low_hz < rate_hz / 4:
        raise ValueError(f"{low_hz:g} Hz leaves no band at {rate_hz:g} samples a second")
    offsets = np.rint(_tap_times_s(HILBERT_SPAN_CYCLES / low_hz, rate_hz) * rate_hz)
    ideal = np.divide(2 / np.pi, offsets, out=np.zeros_like(offsets), where=offsets % 2 == 1)
    return to_q15(ideal * np.hamming(len(ideal)))


def _tap_times_s(span_s: float, rate_hz: float) -> Floats:
    """An odd number of times about 0, so that the delay is a whole number of samples."""
    half = round(span_s * rate_hz / 2)
    return np.arange(-half, half + 1, dtype=np.float64) / rate_hz


def _ideal_lowpass(cutoff_hz: float, times_s: Floats) -> Floats:
    return cutoff_hz * np.sinc(2 * cutoff_hz * times_s)


def _windowed(ideal: Floats, times_s: Floats, unity_hz: float) -> Q15:
    taps = ideal * np.hamming(len(ideal))
    return to_q15(taps / np.sum(taps * np.cos(2 * np.pi * unity_hz * times_s)))
