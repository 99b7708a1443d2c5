"""The front end: audio becomes a level in each of a dozen bands, 500 times a second."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.core.arrays import Q15, Floats, Floats32
from fetalbeat.kernels import Bank, to_q15
from fetalbeat.methods.doppler.samples import Resampler

FRAME_HZ = 500
STEP_S = 1
"""Audio is filtered a second at a time, so the size of the blocks that bring it changes nothing."""
_STEP_FRAMES = STEP_S * FRAME_HZ
# So many steps are computed at once: few calls, on arrays that fit the processor's cache.
_BATCH_STEPS = 12

# Narrow where walls echo, and wider above, where valves click and 2 to 3 MHz probes put both.
EDGES_HZ = (55, 125, 190, 255, 330, 420, 530, 670, 850, 1080, 1380, 1750, 2200, 2700, 3300)
# The board's rate carries the bands under 1.4 kHz; three times that carries them all.
_BOARD_HZ = 3000
_WIDE_HZ = 9000
_RESAMPLER_DELAY_S = 0.25
# A longer filter blurs valve clicks more than its sharper band edges gain.
_LONGEST_FILTER_S = 0.02
# A Hann window is this many cycles of its own bandwidth long.
_HANN_CYCLES = 1.5
# Scales count from the first sound's, and within this factor of it their powers fit 32-bit floats.
_WIDEST_SCALE = 1e10

# A band's noise floor is a low quantile of its power, as the median over some seconds.
_FLOOR_QUANTILE = 0.3
_FLOOR_STEPS = 5
# After a silence or a turn of the volume, it comes at once to within this factor of the new one.
_FLOOR_SWING = 10.0
# What lies this far under the band's mean, or under the strongest band's, is leakage or the
# noise of an audio codec, however silent the pauses are.
_OWN_RANGE = 1e-2
_WHOLE_RANGE = 1e-5
# Levels are linear in power up to this many floors, and logarithmic above: the speckle of a strong
# echo and the noise around a weak one then scatter about equally.
_KNEE = 3.0


def bands_within(band_hz: tuple[float, float], rate_hz: float) -> list[tuple[int, int]]:
    """Return the bands that overlap `band_hz` by half or more, and that `rate_hz` can carry."""
    low_hz, high_hz = band_hz
    return [
        (low, high)
        for low, high in pairwise(EDGES_HZ)
        if high <= rate_hz / 2
        and min(high, high_hz) - max(low, low_hz) >= min(high - low, high_hz - low_hz) / 2
    ]


class Step(NamedTuple):
    """One step's levels, shaped (bands, frames), and the noise floor that each band's stand on."""

    levels: Floats32
    floors: Floats32


class BandLevels:
    """Turns samples at any rate and gain into steps of levels.

    Frame `n` is centred on `n / FRAME_HZ` seconds. A level of 0 is silence.
    """

    def __init__(self, rate_hz: float, bands: list[tuple[int, int]]) -> None:
        working_hz = _BOARD_HZ if bands[-1][1] <= _BOARD_HZ / 2 else _WIDE_HZ
        taps = _quadrature_taps(bands, working_hz)
        self._hop = working_hz // FRAME_HZ
        self._reach = taps.shape[1] // 2
        self._bank = Bank(taps, self._hop)
        self._resampler = Resampler(rate_hz, working_hz)
        self._pending: Floats = np.zeros(self._reach)
        # The first step is short by the filters' delays, so that each is ready by a whole second.
        self._frames = _STEP_FRAMES - 2 * (self._reach // self._hop + 1)
        self._frames -= 0 if rate_hz == working_hz else round(_RESAMPLER_DELAY_S * FRAME_HZ)
        self._unit = 0.0
        # The earlier steps' floors. At first they are extremes that leave the median to the others.
        self._floors = np.outer(np.resize([-np.inf, np.inf], _FLOOR_STEPS - 1), np.ones(len(bands)))

    def process(self, samples: Floats, *, last: bool = False) -> Iterator[Step]:
        """Yield each step that the samples complete; with `last`, the unfinished one too."""
        ready = self._resampler.process(samples, last=last)
        self._pending = np.concatenate([self._pending, ready])
        while len(self._pending) > (needed := (self._frames - 1) * self._hop + 2 * self._reach):
            stride = self._frames * self._hop
            blocks = sliding_window_view(self._pending, needed + 1)[::stride]
            blocks = blocks[: _BATCH_STEPS if self._frames == _STEP_FRAMES else 1]
            self._pending, self._frames = self._pending[len(blocks) * stride :], _STEP_FRAMES
            yield from self._levels(self._power(blocks))
        if last and len(self._pending) > 2 * self._reach:
            yield from self._levels(self._power(self._pending[np.newaxis]))

    def _power(self, blocks: Floats) -> Floats32:
        """Turn (steps, samples) into (steps, bands, frames)."""
        # Each block is scaled to fill 16 bits and the scale taken out again, so no gain matters.
        blocks = blocks - blocks[:, :1]
        blocks -= blocks.mean(axis=1, keepdims=True)
        peaks = np.maximum(blocks.max(axis=1), -blocks.min(axis=1))
        blocks /= np.where(peaks > 0, peaks, 1)[:, np.newaxis]
        parts = np.array([self._bank.apply(block) for block in to_q15(blocks)], np.float32)
        parts *= parts
        self._unit = self._unit or float(peaks[(peaks > 0).argmax()])
        scales = (peaks / (self._unit or 1)).clip(1 / _WIDEST_SCALE, _WIDEST_SCALE)
        power: Floats32 = parts[:, 0::2] + parts[:, 1::2]
        power *= (scales**2).astype(np.float32)[:, np.newaxis, np.newaxis]
        return power

    def _levels(self, power: Floats32) -> Iterator[Step]:
        sparse, means = np.sort(power[:, :, ::4]), power.mean(axis=2)
        floors = sparse[:, :, int(_FLOOR_QUANTILE * sparse.shape[2])] + _OWN_RANGE * means
        floors += _WHOLE_RANGE * means.max(axis=1, keepdims=True)
        sounding = means.any(axis=1)
        if len(own := floors[sounding]):
            history = np.concatenate([self._floors, own])
            self._floors = history[len(own) :]
            medians = np.sort(sliding_window_view(history, _FLOOR_STEPS, 0))[..., _FLOOR_STEPS // 2]
            floors[sounding] = medians.clip(own / _FLOOR_SWING, own * _FLOOR_SWING)
        power /= np.where(floors > 0, _KNEE * floors, 1)[:, :, np.newaxis]
        power += 1  # NumPy's log has a vector path on more processors than its log1p
        return map(Step, np.log(power, out=power), floors)


def _quadrature_taps(bands: list[tuple[int, int]], rate_hz: float) -> Q15:
    """A cosine and a sine row for each band: together they give its analytic signal."""
    reach = round(_LONGEST_FILTER_S * rate_hz / 2)
    times_s = np.arange(-reach, reach + 1) / rate_hz
    rows = []
    for low_hz, high_hz in bands:
        span_s = min(_LONGEST_FILTER_S, _HANN_CYCLES / (high_hz - low_hz))
        window = np.cos(np.pi * np.clip(times_s / span_s, -0.5, 0.5)) ** 2
        window /= window.sum()
        carrier = np.exp(1j * np.pi * (low_hz + high_hz) * times_s)
        taps = window * (carrier - window @ carrier)  # blind to an offset
        rows += [taps.real, taps.imag]
    return to_q15(rows)
