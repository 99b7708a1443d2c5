"""The power of the intervals in the fetal bands of Signorini et al., IEEE TBME 2003;50:365.

The intervals of a window are taken as evenly spaced at their mean. So nothing is interpolated,
which would weaken the high band, and a window must be unbroken.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats, ends_s, neighbours
from fetalbeat.measures.minutes import Terms, minute_of
from fetalbeat.measures.variability import NO_CHANGE_MS

# The bands in Hz, by the length of their windows in s. Few traces of labour have three unbroken
# minutes, so only the band that needs them waits for them.
_BANDS_HZ = {
    180.0: {"VLF_POWER": (0.0, 0.03)},
    60.0: {"LF_POWER": (0.03, 0.15), "MF_POWER": (0.15, 0.5), "HF_POWER": (0.5, 1.0)},
}
_STEP_S = 30.0

UNITS = {name: "ms²" for bands in _BANDS_HZ.values() for name in bands} | {"LF_RATIO": "ratio"}


def band_powers(beats: Beats) -> dict[str, Terms]:
    """Return a term for each window, in the minute of its middle. LF_RATIO is LF / (MF + HF)."""
    terms: dict[str, Terms] = {}
    for length_s, bands_hz in _BANDS_HZ.items():
        middles_s, powers = [], defaultdict(list)
        for start_s, intervals_ms in _windows(beats, length_s):
            frequencies_hz, power = _periodogram(intervals_ms)
            middles_s.append(start_s + length_s / 2)
            for name, (low_hz, high_hz) in bands_hz.items():
                inside = (frequencies_hz >= low_hz) & (frequencies_hz < high_hz)
                powers[name].append(power[inside].sum())
        minutes = minute_of(np.array(middles_s))
        terms |= {name: Terms(minutes, np.array(powers[name])) for name in bands_hz}
    low, higher = terms["LF_POWER"], terms["MF_POWER"].values + terms["HF_POWER"].values
    varied = higher > NO_CHANGE_MS**2
    return terms | {"LF_RATIO": Terms(low.minutes[varied], low.values[varied] / higher[varied])}


def _windows(beats: Beats, length_s: float) -> Iterator[tuple[float, Floats]]:
    """Yield the start and the intervals of each window that fits into a run of valid neighbours."""
    linked = np.concatenate([[False], neighbours(beats) & beats.valid[:-1] & beats.valid[1:]])
    edges = np.flatnonzero(np.diff(linked, append=False)).reshape(-1, 2)
    for first_s, last_s in zip(beats.time_s[edges[:, 0]], ends_s(beats)[edges[:, 1]], strict=True):
        for start_s in np.arange(first_s, last_s - length_s, _STEP_S).tolist():
            first, stop = np.searchsorted(beats.time_s, (start_s, start_s + length_s))
            yield start_s, beats.interval_ms[first:stop]


def _periodogram(intervals_ms: Floats) -> tuple[Floats, Floats]:
    """Return frequencies and the power at each, with the trend removed and a Hann window."""
    count = len(intervals_ms)
    ramp = np.arange(count) - (count - 1) / 2
    varying_ms = intervals_ms - intervals_ms.mean() - ramp * (ramp @ intervals_ms) / (ramp @ ramp)
    window = np.hanning(count + 1)[:-1]
    power = np.abs(np.fft.rfft(window * varying_ms)) ** 2 / (count * (window @ window))
    power[1 : (count + 1) // 2] *= 2  # for the negative frequencies
    return np.fft.rfftfreq(count, intervals_ms.mean() / 1000).astype(np.float64), power
