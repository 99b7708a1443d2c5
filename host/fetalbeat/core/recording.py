"""`Recording`: sampled channels, read in blocks so that their size does not matter."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from fetalbeat.core.arrays import Floats, as_floats
from fetalbeat.core.errors import InputError
from fetalbeat.core.kinds import Kind

# 2 MB of float64: large enough to hide Python's overhead, small enough to stay in cache.
_VALUES_PER_BLOCK = 1 << 18

Source = Callable[[int, int, int], Iterator[Floats]]
"""`source(start, stop, size)` yields the samples from `start` up to `stop`, at most `size` at a
time, each block shaped (samples, channels). It can be called any number of times."""


class Gap(NamedTuple):
    """A stretch in which nothing was recorded."""

    start_s: float
    stop_s: float


class Mark(NamedTuple):
    """A note at one moment of a recording."""

    time_s: float
    text: str


class Trend(NamedTuple):
    """A slow signal that starts with the recording. NaN is signal loss."""

    values: Floats
    rate_hz: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """Channels of one kind at one sample rate. Get one from `read` or `Recording.from_samples`.

    Missing samples, those in gaps included, are NaN. A monitor trace is in bpm; other kinds
    may have any scale.
    """

    kind: Kind
    rate_hz: float
    channels: tuple[str, ...]
    length: int
    """Samples in each channel."""
    _source: Source = field(repr=False)
    name: str = "samples"
    """Where it came from, for messages: the path, if it is a file."""
    gaps: tuple[Gap, ...] = ()
    marks: tuple[Mark, ...] = ()
    contractions: Trend | None = None
    maternal_bpm: Trend | None = None
    warnings: tuple[str, ...] = ()
    """What the reader repaired or passed over."""
    chest_leads: tuple[str, ...] = ()
    """Those of the channels of an abdominal ECG that lie on the mother's chest."""
    columns: str = ""
    """Of a table: what each column was used as, and which were left out."""
    _unhidden: tuple[tuple[str, ...], Source] | None = field(default=None, repr=False)
    """All the channels and their source, if some are hidden."""

    def __post_init__(self) -> None:
        sampled = [kind for kind in get_args(Kind) if kind != "beats"]
        if self.kind not in sampled:
            raise InputError(
                f"{self.name}: {self.kind!r} is no kind of signal. "
                f"Use one of: {', '.join(sampled)}."
            )
        if not (math.isfinite(self.rate_hz) and self.rate_hz > 0):
            raise InputError(
                f"{self.name}: a sample rate of {self.rate_hz} Hz is impossible. Give the true one."
            )

    @classmethod
    def from_samples(
        cls,
        samples: ArrayLike,
        rate_hz: float,
        *,
        kind: Kind = "doppler",
        channels: Sequence[str] | None = None,
    ) -> "Recording":
        """Wrap an array shaped (samples,) or (samples, channels)."""
        values = as_floats(samples, "samples")
        if values.ndim == 1:
            values = values[:, np.newaxis]
        if values.ndim != 2 or not 0 < values.shape[1] <= max(len(values), 1):
            raise InputError(
                f"samples of shape {values.shape} cannot be used. "
                "Give an array shaped (samples,) or (samples, channels)."
            )
        count = values.shape[1]
        names = tuple(channels or (str(number + 1) for number in range(count)))
        if len(names) != count:
            raise InputError(f"{len(names)} names for {count} channels. Give one name a channel.")

        def source(start: int, stop: int, size: int) -> Iterator[Floats]:
            for first in range(start, stop, size):
                yield values[first : min(first + size, stop)]

        return cls(kind=kind, rate_hz=rate_hz, channels=names, length=len(values), _source=source)

    @property
    def duration_s(self) -> float:
        """The length in seconds, gaps included."""
        return self.length / self.rate_hz

    def blocks(self, start_s: float = 0.0, stop_s: float = math.inf) -> Iterator[Floats]:
        """Yield the samples between two times, in blocks shaped (samples, channels)."""
        start, stop = (
            round(min(max(time_s * self.rate_hz, 0), self.length)) for time_s in (start_s, stop_s)
        )
        if start < stop:
            yield from self._source(start, stop, _VALUES_PER_BLOCK // len(self.channels))

    def samples(self, start_s: float = 0.0, stop_s: float = math.inf) -> Floats:
        """Return the samples between two times as one array shaped (samples, channels)."""
        return np.concatenate([np.empty((0, len(self.channels))), *self.blocks(start_s, stop_s)])


def select_channels(recording: Recording, columns: Sequence[int]) -> Recording:
    """Return the recording with only these channels."""

    def source(start: int, stop: int, size: int) -> Iterator[Floats]:
        for block in recording._source(start, stop, size):
            yield block[:, list(columns)]

    names = tuple(recording.channels[column] for column in columns)
    return replace(recording, channels=names, _source=source, _unhidden=None)


def hiding_all_but(recording: Recording, name: str) -> Recording:
    """Return the recording with one channel, and the others kept for `unhidden`."""
    shown = select_channels(recording, [recording.channels.index(name)])
    return replace(shown, _unhidden=(recording.channels, recording._source))


def unhidden(recording: Recording) -> Recording:
    """Return the recording with any channels that were hidden."""
    if recording._unhidden is None:
        return recording
    channels, source = recording._unhidden
    return replace(recording, channels=channels, _source=source, _unhidden=None)


def watch(recording: Recording, progress: Callable[[float], None]) -> Recording:
    """Return the recording, made to tell `progress` how far it has been read, from 0 to 1."""

    def source(start: int, stop: int, size: int) -> Iterator[Floats]:
        position = start
        for block in recording._source(start, stop, size):
            yield block
            position += len(block)
            progress(position / recording.length)

    return replace(recording, _source=source)
