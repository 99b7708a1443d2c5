"""The front end: audio becomes a level in each of a dozen bands, 500 times a second."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Q15, Floats, Floats32
from fetalbeat.kernels import Bank, to_q15
from fetalbeat.methods.doppler.samples import Resampler

FRAME_HZ = 500
STEP_S = 1
"""Audio is filtered a second at a time, so the size of the blocks that bring it changes nothing."""
_STEP_FRAMES = STEP_S * FRAME_HZ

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
        self._floors: deque[Floats32] = deque(maxlen=_FLOOR_STEPS)

    def process(self, samples: Floats, *, last: bool = False) -> Iterator[Step]:
        """Yield each step that the samples complete; with `last`, the unfinished one too."""
        ready = self._resampler.process(samples, last=last)
        self._pending = np.concatenate([self._pending, ready])
        while len(self._pending) > (needed := (self._frames - 1) * self._hop + 2 * self._reach):
            block = self._pending[: needed + 1]
            self._pending = self._pending[self._frames * self._hop :]
            self._frames = _STEP_FRAMES
            yield self._levels(self._power(block))
        if last and len(self._pending) > 2 * self._reach:
            yield self._levels(self._power(self._pending))

    def _power(self, block: Floats) -> Floats32:
        # Each block is scaled to fill 16 bits and the scale taken out again, so no gain matters.
        block = block - block[0]
        block -= block.sum() / len(block)
        peak = float(np.abs(block).max())
        parts = self._bank.apply(to_q15(block / (peak or 1))).astype(np.float32)
        parts *= parts
        self._unit = self._unit or peak
        scale = min(max(peak / self._unit, 1 / _WIDEST_SCALE), _WIDEST_SCALE) if peak else 0
        return (parts[0::2] + parts[1::2]) * np.float32(scale**2)

    def _levels(self, power: Floats32) -> Step:
        if not power.any():
            return Step(power, power[:, 0])
        sparse = np.sort(power[:, ::4], axis=1)
        mean = power.sum(axis=1) / power.shape[1]
        floor = sparse[:, int(_FLOOR_QUANTILE * sparse.shape[1])]
        self._floors.append(floor + _OWN_RANGE * mean + _WHOLE_RANGE * mean.max())
        median, own = np.sort(self._floors, axis=0)[len(self._floors) // 2], self._floors[-1]
        floor = np.minimum(np.maximum(median, own / _FLOOR_SWING), own * _FLOOR_SWING)
        # NumPy's log has a vector path on more processors than its log1p.
        return Step(np.log(1 + power / (_KNEE * floor[:, np.newaxis])), floor)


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
