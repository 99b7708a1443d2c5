"""The signal files of a WFDB record (PhysioNet's signal(5)).

The wfdb package is not used to read them: it takes no header but a strict one under its own name,
cannot start in the middle of format 8, and loads pandas. The tests hold this reader against it.
"""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

from fetalbeat.core.arrays import Floats
from fetalbeat.formats.integers import little_endian
from fetalbeat.formats.request import Request
from fetalbeat.formats.wfdb.header import Signal

Bytes = NDArray[np.uint8]
Digital = NDArray[np.signedinteger]

_SAMPLES_A_READ = 1 << 19
_DIFFERENCES = 8
_FLAC_BITS = {508: 8, 516: 16, 524: 24}


def _signed(values: Digital, bits: int) -> Digital:
    half = 1 << bits - 1
    return ((values & 2 * half - 1) ^ half) - half


def _two_in_three(groups: Bytes) -> Digital:
    first, shared, second = groups.astype(np.int32).T
    return _signed(np.column_stack([first | shared << 8, second | shared >> 4 << 8]), 12)


def _three_in_two_words(groups: Bytes) -> Digital:
    low, high = groups.view("<u2").astype(np.int32).T
    return _signed(np.column_stack([low >> 1, high >> 1, low >> 11 | high >> 11 << 5]), 10)


def _three_in_a_word(groups: Bytes) -> Digital:
    return _signed(groups.view("<i4") >> np.array([0, 10, 20]), 10)


class _Packing(NamedTuple):
    """So many samples of so many bits lie in a group of so many bytes."""

    samples: int
    bits: int
    size: int
    unpack: Callable[[Bytes], Digital]


_PACKINGS = {
    8: _Packing(1, 8, 1, little_endian),
    16: _Packing(1, 16, 2, little_endian),
    24: _Packing(1, 24, 3, little_endian),
    32: _Packing(1, 32, 4, little_endian),
    61: _Packing(1, 16, 2, lambda groups: little_endian(groups[:, ::-1])),
    80: _Packing(1, 8, 1, lambda groups: groups.astype(np.int32) - 2**7),
    160: _Packing(1, 16, 2, lambda groups: groups.view("<u2").astype(np.int32) - 2**15),
    212: _Packing(2, 12, 3, _two_in_three),
    310: _Packing(3, 10, 4, _three_in_two_words),
    311: _Packing(3, 10, 4, _three_in_a_word),
}


class SignalFile:
    """One file, in which the samples of some signals take turns, frame by frame."""

    def __init__(self, request: Request, path: Path, signals: list[Signal]) -> None:
        self._request, self._path, self._signals = request, path.absolute(), signals
        self._code, self._offset = signals[0].code, signals[0].offset
        self._edges = np.cumsum([0, *(signal.per_frame for signal in signals)]).tolist()
        self._width: int = self._edges[-1]
        self._step = max(1, _SAMPLES_A_READ // self._width)
        if self._code in _FLAC_BITS:
            self._bits = _FLAC_BITS[self._code]
            self.frames = self._flac_frames()
        elif packing := _PACKINGS.get(self._code):
            self._bits = packing.bits
            size = max(0, path.stat().st_size - self._offset)
            self.frames = size * packing.samples // packing.size // self._width
        else:
            raise request.error(
                f"WFDB format {self._code} is not read. Convert the record to format 16."
            )

    def read(self, places: list[int], first: int, end: int) -> Floats:
        """Return some frames of signals that share a rate and a skew, in physical units."""
        count, skew = self._signals[places[0]].per_frame, self._signals[places[0]].skew
        values = np.full(((end - first) * count, len(places)), np.nan)
        for start in range(first + skew, min(end + skew, self.frames), self._step):
            frames = self._digital(start, min(start + self._step, end + skew, self.frames))
            rows = values[(start - first - skew) * count :][: len(frames) * count]
            for column, at in enumerate(places):
                signal = self._signals[at]
                digital = frames[:, self._edges[at] : self._edges[at + 1]].reshape(-1)
                missing = digital == -(1 << self._bits - 1)
                if self._code == _DIFFERENCES:
                    digital, missing[:] = np.cumsum(digital) + self._level(at, start), False
                physical = (digital - float(signal.baseline)) / signal.gain
                rows[:, column] = np.where(missing, np.nan, physical)
        return values

    def _digital(self, first: int, end: int) -> Digital:
        """Return whole frames, one a row."""
        if self._code in _FLAC_BITS:
            return self._flac(first, end)
        packing = _PACKINGS[self._code]
        group, skip = divmod(first * self._width, packing.samples)
        count = (end - first) * self._width
        size = -(-(skip + count) // packing.samples) * packing.size
        with self._path.open("rb") as file:
            file.seek(self._offset + group * packing.size)
            data = file.read(size)
        if len(data) <= size - packing.size:
            raise self._request.error("ended early while it was being read. Try again.")
        groups = np.frombuffer(data.ljust(size, b"\0"), np.uint8).reshape(-1, packing.size)
        return packing.unpack(groups).reshape(-1)[skip : skip + count].reshape(-1, self._width)

    def _level(self, at: int, frame: int) -> int:
        """Return the value that a signal of differences has reached before a frame."""
        block = frame // self._step
        sums = self._block_sums[:block].sum(0) + self._digital(block * self._step, frame).sum(0)
        return self._signals[at].first + int(sums[self._edges[at] : self._edges[at + 1]].sum())

    @cached_property
    def _block_sums(self) -> Digital:
        starts = range(0, self.frames, self._step)
        return np.array(
            [self._digital(at, min(at + self._step, self.frames)).sum(0) for at in starts]
        )

    def _flac_frames(self) -> int:
        try:
            with self._path.open("rb") as file, soundfile.SoundFile(file) as sound:
                count = self._signals[0].per_frame
                if self._width == sound.channels * count == len(self._signals) * count:
                    return max(0, int(sound.frames) - self._offset) // count
        except soundfile.SoundFileError:
            pass
        raise self._damaged()

    def _flac(self, first: int, end: int) -> Digital:
        count = self._signals[0].per_frame
        start, stop = (self._offset + frame * count for frame in (first, end))
        try:
            with self._path.open("rb") as file:
                data = soundfile.read(file, start=start, stop=stop, dtype="int32", always_2d=True)[
                    0
                ]
        except soundfile.SoundFileError as error:
            raise self._damaged() from error
        if len(data) < stop - start:
            raise self._damaged()
        frames: Digital = data.reshape(end - first, count, -1).swapaxes(1, 2) >> 32 - self._bits
        return frames.reshape(end - first, -1)

    def _damaged(self) -> Exception:
        return self._request.error(
            f"the WFDB signal file {self._path.name} is damaged. Export or copy the record again."
        )
