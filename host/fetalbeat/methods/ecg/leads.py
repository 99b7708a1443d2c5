"""`Leads`: a stretch of ECG at one sample rate, free of drift and mains hum."""

from typing import NamedTuple, TypeVar

import numpy as np
import soxr
from numpy.typing import NDArray

from fetalbeat.core.arrays import Flags, Floats, Indexes

Value = TypeVar("Value", bound=np.generic)

# A fetal QRS complex has little above 100 Hz, and is timed between the samples.
RATE_HZ = 500.0

# Clipped R waves are stored as missing samples. A hole this short is bridged.
_BRIDGED_S = 0.04
# No live lead holds one value for this long, unless the signal is a noiseless model's.
_FLAT_S = 1.2
# Below the P and T waves' main energy, above breathing and most movement.
_DRIFT_HZ = 3.0
_MAINS_HZ = (50.0, 60.0, 100.0, 120.0)
# Wide enough for a grid that is 0.1 Hz off.
_NOTCH_WIDTH_HZ = 1.0
# Hum is a line with this many times the power of the spectrum beside it.
_HUM_RATIO = 4.0


class Leads(NamedTuple):
    """Two arrays shaped (samples, leads) at `RATE_HZ`. Samples that are not present are 0."""

    samples: Floats
    present: Flags

    @property
    def live(self) -> Flags:
        """Whether any lead is present, for each sample."""
        return np.asarray(self.present.any(axis=1))


def count(seconds: float) -> int:
    """Return the number of samples in a span of time."""
    return round(seconds * RATE_HZ)


def around(seconds: float) -> Indexes:
    """Return the offsets, in samples, that reach this far to each side of a beat."""
    return np.arange(-count(seconds), count(seconds) + 1)


def prepare(raw: Floats, rate_hz: float) -> Leads:
    """Clean each lead and scale it to a typical size of 1. Leads with no signal are left out."""
    length = int(len(raw) * RATE_HZ / rate_hz)
    nearest = (np.arange(length) * rate_hz / RATE_HZ).astype(np.intp)
    samples, present = [np.empty((length, 0))], [np.empty((length, 0), dtype=bool)]
    for lead in raw.T:
        flat = _long_runs(np.append(False, lead[1:] == lead[:-1]), _FLAT_S * rate_hz)
        known = np.isfinite(lead) & ~flat
        if known.sum() < _FLAT_S * rate_hz:
            continue
        live = ~_long_runs(~known, _BRIDGED_S * rate_hz)[nearest]
        filled = np.interp(np.arange(len(lead)), np.flatnonzero(known), lead[known])
        clean = _remove_hum(_remove_drift(_resample(filled, rate_hz)[:length]))
        if (size := np.quantile(np.abs(clean[live]), 0.9)) > 0:
            samples.append((clean * live / size)[:, np.newaxis])
            present.append(live[:, np.newaxis])
    return Leads(np.hstack(samples), np.hstack(present))


def band_pass(leads: Leads, band_hz: tuple[float, float]) -> Floats:
    """Return the leads' samples in one band, with no delay."""
    from scipy.signal import butter, sosfiltfilt

    sections = butter(2, band_hz, "bandpass", fs=RATE_HZ, output="sos")
    filtered = sosfiltfilt(sections, leads.samples, axis=0, padtype="even", padlen=count(0.2))
    return np.asarray(filtered * leads.present)


def smooth(values: Floats, width: int) -> Floats:
    """Return the centred moving mean along the first axis, over about `width` values."""
    from scipy.ndimage import uniform_filter1d

    return np.asarray(uniform_filter1d(values, width | 1, axis=0))


def cut(samples: Floats, times_s: Floats, offsets: Indexes) -> Floats:
    """Return the samples at `offsets` from each time, as (times, offsets, ...).

    A time may fall between samples: the values are then those of a cubic through the nearest four.
    """
    whole, part = np.divmod(times_s * RATE_HZ, 1)
    rows = whole.astype(np.intp)[:, np.newaxis] + offsets
    part = part.reshape(-1, *[1] * samples.ndim)
    pieces = np.zeros(rows.shape + samples.shape[1:])
    nodes = (-1, 0, 1, 2)
    for node in nodes:
        weight = np.prod([(part - other) / (node - other) for other in nodes if other != node], 0)
        pieces += weight * samples.take(rows + node, axis=0, mode="clip")
    return pieces


def at(values: NDArray[Value], times_s: Floats) -> NDArray[Value]:
    """Return the sample nearest to each time."""
    return values.take(np.rint(times_s * RATE_HZ).astype(np.intp), axis=0, mode="clip")


def _long_runs(flags: Flags, shortest: float) -> Flags:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    runs = np.zeros_like(flags)
    for start, stop in edges[edges[:, 1] - edges[:, 0] >= shortest]:
        runs[start:stop] = True
    return runs


def _resample(lead: Floats, rate_hz: float) -> Floats:
    # The resampler takes the signal to be 0 beyond its ends. Without this line it would ring there.
    level = lead - np.linspace(lead[0], lead[-1], len(lead))
    return np.asarray(soxr.resample(level, rate_hz, RATE_HZ))


def _remove_drift(lead: Floats) -> Floats:
    from scipy.signal import butter, sosfiltfilt

    sections = butter(3, _DRIFT_HZ, "highpass", fs=RATE_HZ, output="sos")
    return np.asarray(sosfiltfilt(sections, lead, padlen=count(0.5)))


def _remove_hum(lead: Floats) -> Floats:
    """Subtract a sinusoid of slowly changing size and phase at each mains line that is there."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import welch

    frequencies_hz, power = welch(lead, RATE_HZ, nperseg=count(1))
    for mains_hz in _MAINS_HZ:
        distance_hz = np.abs(frequencies_hz - mains_hz)
        if power[distance_hz.argmin()] > _HUM_RATIO * np.median(power[distance_hz < 7]):
            carrier = np.exp(2j * np.pi * mains_hz / RATE_HZ * np.arange(len(lead)))
            for _ in range(2):  # The second pass takes what a grid off its frequency leaves.
                hum = gaussian_filter1d(lead / carrier, RATE_HZ / (np.pi * _NOTCH_WIDTH_HZ))
                lead = lead - 2 * (hum * carrier).real
    return lead
