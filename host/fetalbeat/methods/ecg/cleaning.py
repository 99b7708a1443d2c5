"""From a recording's samples to `Leads`: one sample rate, and no drift, hum or dead stretches."""

from typing import NamedTuple

import numpy as np
import soxr

from fetalbeat.core.arrays import Flags, Floats, Floats32
from fetalbeat.core.recording import Recording
from fetalbeat.kernels.ecg_signal import moving_mean
from fetalbeat.methods.ecg.leads import FRAME, RATE_HZ, Leads, count, quantile, transform_size
from fetalbeat.methods.ecg.pulses import square_pulses

# Clipped R waves are stored as missing samples. A hole this short is bridged.
_BRIDGED_S = 0.04
# No live lead holds one value for this long, unless the signal is a noiseless model's.
_FLAT_S = 1.6
# Below the P and T waves' main energy, above breathing and most movement.
DRIFT_HZ = 3.0
_SETTLING_S = 0.6
_MAINS_HZ = (50, 60, 100, 120, 150, 180)
# Hum is followed over this many frames to each side, which suits a grid that is 0.1 Hz off.
_HUM_REACH = 4
# Hum is a line with this many times the power of the spectrum beside it.
_HUM_RATIO = 4.0


class Window(NamedTuple):
    """A stretch of a recording, ready for a detector."""

    start_s: float
    leads: Leads
    """One for each channel that has any signal."""
    channels: list[int]
    sizes: Floats32
    """What each lead was divided by, as a column."""
    on_chest: Flags
    has_pulses: bool
    """Whether square pulses were taken out."""


def read_window(recording: Recording, start_s: float, stop_s: float) -> Window:
    """Read and clean the samples between two times."""
    rate_hz = recording.rate_hz
    start_s = round(max(0, start_s) * rate_hz) / rate_hz
    raw = np.ascontiguousarray(recording.samples(start_s, stop_s).T)
    length = int(raw.shape[1] * RATE_HZ / rate_hz)
    nearest = (np.arange(length) * (rate_hz / RATE_HZ)).astype(np.intp)
    samples = np.zeros((len(raw), length + -length % FRAME), np.float32)
    present = np.zeros(samples.shape, bool)
    sizes = np.zeros((len(raw), 1), np.float32)
    has_pulses, holds_adult = False, recording.kind == "abdominal-ecg"
    for row, lead in enumerate(raw):
        flat = _long_runs(np.append(False, lead[1:] == lead[:-1]), _FLAT_S * rate_hz)
        known = np.isfinite(lead) & ~flat
        if np.count_nonzero(known) < _FLAT_S * rate_hz:
            continue
        live = np.ones(length, bool)
        if not known.all():
            live = ~_long_runs(~known, _BRIDGED_S * rate_hz)[nearest]
            lead = _bridged(lead, known)
        level = _resample(lead, rate_hz)[:length]
        clean = _remove_hum(_remove_drift(level, samples.shape[1]))
        if (pulses := square_pulses(clean[:length], holds_adult) & live).any():
            has_pulses, live = True, live & ~pulses
        sizes[row] = quantile(np.abs(clean[:length][live][::3]), 0.9) or np.abs(clean).max()
        if sizes[row] > 0 and np.count_nonzero(live) >= count(_FLAT_S):
            present[row, :length] = live
            samples[row] = clean * present[row] / sizes[row]
    kept = np.flatnonzero(present.any(axis=1)).tolist()
    on_chest = np.isin(recording.channels, recording.chest_leads)[kept]
    return Window(
        start_s, Leads(samples, present).only(kept), kept, sizes[kept], on_chest, has_pulses
    )


def _long_runs(flags: Flags, shortest: float) -> Flags:
    runs = np.zeros_like(flags)
    if np.count_nonzero(flags) >= shortest:
        edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in edges[edges[:, 1] - edges[:, 0] >= shortest]:
            runs[start:stop] = True
    return runs


def _bridged(lead: Floats, known: Flags) -> Floats:
    filled = lead.copy()
    filled[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), lead[known])
    return filled


def _resample(lead: Floats, rate_hz: float) -> Floats32:
    # The resampler takes the signal to be 0 beyond its ends. Without this line it would ring there.
    level = (lead - np.linspace(lead[0], lead[-1], len(lead))).astype(np.float32)
    return level if rate_hz == RATE_HZ else np.asarray(soxr.resample(level, rate_hz, RATE_HZ))


def _remove_drift(lead: Floats32, length: int) -> Floats32:
    """High-pass as a third-order Butterworth filter does, run in both directions."""
    pad = count(_SETTLING_S)
    padded = np.concatenate([-lead[pad:0:-1], lead, -lead[-2 : -pad - 2 : -1]])
    size = transform_size(len(padded) + pad)
    spectrum = np.fft.rfft(padded, size)
    ratios = np.arange(count(20 * DRIFT_HZ * size / RATE_HZ, 1)) * (RATE_HZ / size / DRIFT_HZ)
    cubes = ratios * ratios * ratios
    spectrum[: len(ratios)] *= 1 - 1 / (1 + cubes * cubes)
    return np.asarray(np.fft.irfft(spectrum, size)[pad : pad + length], np.float32)


def _remove_hum(lead: Floats32) -> Floats32:
    """Subtract a sinusoid of slowly changing size and phase at each mains line that is there."""
    second = count(1)
    seconds = lead[: len(lead) // second * second].reshape(-1, second)
    power = (np.abs(np.fft.rfft(seconds * np.hanning(second).astype(np.float32))) ** 2).sum(axis=0)
    lines_hz = [
        hz for hz in _MAINS_HZ if power[hz] > _HUM_RATIO * quantile(power[hz - 6 : hz + 7], 0.5)
    ]
    if not lines_hz:
        return lead
    phases = 2 * np.pi / RATE_HZ * np.outer(lines_hz, np.arange(FRAME))
    waves = np.concatenate([np.cos(phases), np.sin(phases)]).astype(np.float32)
    ramps = waves * np.linspace(-0.5, 0.5, FRAME, dtype=np.float32)
    frames = lead.reshape(-1, FRAME)
    for _ in range(2):  # The second pass takes what a grid off its frequency leaves.
        sizes = moving_mean(moving_mean(frames @ waves.T * (2 / FRAME), _HUM_REACH), _HUM_REACH - 1)
        sizes32 = sizes.astype(np.float32)
        frames = frames - sizes32 @ waves - np.gradient(sizes32, axis=0) @ ramps
    return frames.ravel()
