"""`Beats`: heartbeat intervals, each with a start, a length, a quality and a verdict."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fetalbeat.core.arrays import Flags, Floats, as_floats
from fetalbeat.core.errors import InputError
from fetalbeat.core.events import Event

# 240 to 50 bpm, the measurable range of Jezewski et al. 2011.
SHORTEST_MS = 250.0
LONGEST_MS = 1200.0

# The default methods measure 40 to 300 bpm. A heart at either end still varies by a few per cent.
FASTEST_MS = 190.0
SLOWEST_MS = 1600.0

# A missed or an extra beat gives one or two odd intervals. A heart at such a rate gives a run of
# them, each close to the last.
_STEADY_RUN = 5
_STEADY_SHARE = 0.1

# Published methods nudge their time markers, so neighbours need not meet exactly. A beat that was
# left out leaves a hole of at least the shortest interval; half of that tells the two apart.
_NEIGHBOUR_SLACK_S = SHORTEST_MS / 2000

# Differences of times in seconds are inexact: 250 ms may come out as 249.99999999.
_ROUNDING_MS = 1e-6


@dataclass(frozen=True, eq=False)
class Beats:
    """Intervals in time order, as four arrays of one length. What was not measured has no entry."""

    time_s: Floats
    """Each interval's start, from the start of the recording."""
    interval_ms: Floats
    quality: Floats
    """From 0 to 1, on the method's own scale."""
    valid: Flags
    """The method's verdict. Only valid intervals count in any figure."""
    warnings: tuple[str, ...] = ()
    """What a user of these beats should know."""
    maternal: "Beats | None" = None
    """The mother's beats, from a method that measures them too."""
    events: tuple[Event, ...] = ()
    """What only the method can know, such as which gate it used. See `Analysis.events`."""
    columns: str = ""
    """Of a table: what each column was used as, and which were left out."""
    from_trace: bool = False
    """Whether the lengths are a monitor's readings, each of which need not be a single beat's."""

    def __post_init__(self) -> None:
        columns = {"time_s": float, "interval_ms": float, "quality": float, "valid": bool}
        for name, dtype in columns.items():
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=dtype))
        if self.time_s.ndim != 1 or len({getattr(self, name).shape for name in columns}) != 1:
            raise InputError("Beats need four one-dimensional arrays of the same length.")
        if not np.all(np.isfinite(self.time_s)) or np.any(np.diff(self.time_s) <= 0):
            raise InputError("Beat times must be finite and rising.")
        if not np.all(np.isfinite(self.interval_ms) & (self.interval_ms > 0)):
            raise InputError("Intervals must be finite and above zero.")
        if not np.all((self.quality >= 0) & (self.quality <= 1)):
            raise InputError("Qualities must lie between 0 and 1.")

    @classmethod
    def from_times(cls, times_s: ArrayLike) -> "Beats":
        """Take beat times as they are. An interval outside 250 to 1200 ms is invalid, unless it
        belongs to a steady run at 40 to 300 bpm."""
        times = _as_list(times_s, "Beat times")
        intervals_ms = np.diff(times) * 1000
        return cls(times[:-1], intervals_ms, np.ones_like(intervals_ms), plausible(intervals_ms))

    @classmethod
    def from_intervals(cls, intervals_ms: ArrayLike) -> "Beats":
        """Take successive intervals, the first starting at 0 s, and judge them as `from_times`."""
        intervals = _as_list(intervals_ms, "Intervals")
        times_s = np.concatenate([[0.0], np.cumsum(intervals)]) / 1000
        return replace(cls.from_times(times_s), interval_ms=intervals)

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: Flags | slice) -> "Beats":
        """Return the intervals that a mask or a slice selects."""
        return replace(
            self,
            time_s=self.time_s[rows],
            interval_ms=self.interval_ms[rows],
            quality=self.quality[rows],
            valid=self.valid[rows],
        )

    @property
    def fhr_bpm(self) -> Floats:
        """Each interval as a rate."""
        return 60_000 / self.interval_ms

    @property
    def median_bpm(self) -> float | None:
        """The median rate of the valid intervals, or None if there is none."""
        return float(np.median(self.fhr_bpm[self.valid])) if self.valid.any() else None


def _as_list(values: ArrayLike, what: str) -> Floats:
    array = as_floats(values, what)
    if array.ndim != 1:
        raise InputError(f"{what} must be a flat list, not of shape {array.shape}.")
    return array


def plausible(intervals_ms: Floats) -> Flags:
    """Flag the successive intervals that a heart can have made, as `Beats.from_times` does."""
    usual = (intervals_ms > SHORTEST_MS - _ROUNDING_MS) & (intervals_ms < LONGEST_MS + _ROUNDING_MS)
    possible = (intervals_ms >= FASTEST_MS) & (intervals_ms <= SLOWEST_MS)
    steps_ms = np.abs(np.diff(intervals_ms, prepend=np.nan))
    runs = np.cumsum(~(steps_ms <= _STEADY_SHARE * intervals_ms))
    flags: Flags = usual | (possible & (np.bincount(runs)[runs] >= _STEADY_RUN))
    return flags


def join(parts: Iterable[Beats]) -> Beats:
    """Return successive parts as one series. No parts give an empty one."""
    series = [Beats.from_times([]), *parts]
    return Beats(
        np.concatenate([part.time_s for part in series]),
        np.concatenate([part.interval_ms for part in series]),
        np.concatenate([part.quality for part in series]),
        np.concatenate([part.valid for part in series]),
    )


def neighbours(beats: Beats) -> Flags:
    """Say for each interval but the last whether the next one follows it with no hole between."""
    holes_s = np.diff(beats.time_s) - beats.interval_ms[:-1] / 1000
    return np.abs(holes_s) < _NEIGHBOUR_SLACK_S


def ends_s(beats: Beats) -> Floats:
    """Return where each interval ends: at its neighbour's start, if it has one."""
    ends = beats.time_s + beats.interval_ms / 1000
    following = beats.time_s[1:]
    ends[:-1] = np.where(neighbours(beats), following, np.minimum(ends[:-1], following))
    return ends


def valid_time_s(beats: Beats, start_s: float, stop_s: float) -> float:
    """Return how much of the time between two moments lies in a valid interval."""
    spans_s = np.clip(ends_s(beats), start_s, stop_s) - np.clip(beats.time_s, start_s, stop_s)
    return float(spans_s[beats.valid].sum())


def intervals_at_ms(beats: Beats, times_s: Floats) -> Floats:
    """Return the length of the valid interval in progress at each time; NaN where there is none."""
    if len(beats) == 0:
        return np.full(times_s.shape, np.nan)
    rows = np.searchsorted(beats.time_s, times_s, side="right") - 1
    inside = (rows >= 0) & (times_s < ends_s(beats)[rows]) & beats.valid[rows]
    return np.where(inside, beats.interval_ms[rows], np.nan)


def distances_s(times_s: Floats, others_s: Floats) -> Floats:
    """Return how far each time is from the nearest of the others, which are in order."""
    padded_s = np.concatenate([[-np.inf], others_s, [np.inf]])
    after = np.searchsorted(padded_s, times_s)
    return np.asarray(np.minimum(times_s - padded_s[after - 1], padded_s[after] - times_s))
