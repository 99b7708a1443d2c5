"""What the live session needs of a device. catalogue.py lists the devices."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from fetalbeat.core.arrays import Q15
from fetalbeat.core.errors import InputError
from fetalbeat.core.signals import Signal


class LinkLostError(InputError):
    """The device is unplugged, was reset, or is silent. Connecting again may mend it."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `fetalbeat monitor` that concern the device."""

    port: str | None = None
    gate: Literal["auto", "1", "2", "3", "all"] = "auto"
    baud: int | None = None


class Samples(NamedTuple):
    """Consecutive samples. They start and end on a multiple of `Device.step`."""

    first: int
    """Counted from the connection's start. What it skips is a gap."""
    values: Q15
    """Digital values, with a column for each signal. A slower signal repeats its values."""


class Note(NamedTuple):
    """A mark that the device, or someone at it, set just now."""

    text: str


class Gate(NamedTuple):
    """One depth, as an aid to placing the probe."""

    number: int
    """From 1."""
    depth: str
    score_pct: int | None = None
    """How well it repeats at a fetal rate."""
    chosen: bool = False
    clipping: bool = False


class Level(NamedTuple):
    """The recent peak of an input."""

    peak_db: int | None = None
    """Relative to full scale."""
    clipping: bool = False


@dataclass(frozen=True, kw_only=True)
class Indicators:
    """What a device has to show beside its samples. Each replaces the one before."""

    gates: tuple[Gate, ...] = ()
    level: Level | None = None
    warnings: tuple[str, ...] = ()


class Connection(Protocol):
    """A device that is streaming."""

    @property
    def started_s(self) -> float:
        """When sample 0 was taken, by `clock`."""

    @property
    def damaged_frames(self) -> int:
        """How many have been rejected so far."""

    def clock(self) -> float:
        """Return seconds. All connections to a device share this clock, which times the gaps."""

    def read(self) -> Sequence[Samples | Note | Indicators]:
        """Wait briefly, and return what has arrived, in order. May raise `LinkLostError`."""

    def close(self) -> None:
        """Stop the stream. This does not fail, even if the device is gone."""


Notify = Callable[[str], None]
"""Takes a sentence for the user."""


@dataclass(frozen=True, kw_only=True)
class Device:
    """A source of live samples."""

    name: str
    """For messages, such as "the board" or a port."""
    kind: Literal["doppler", "ctg"]
    signals: tuple[Signal, ...]
    """None is faster than the first: the sound, or FHR1. core/signals.py has their labels."""
    block_s: float
    """The time from one delivery of samples to the next."""
    connect: Callable[[Notify], Connection]
    """Starts the stream, or raises `InputError`. It is called again whenever the link is lost."""
    idle: Indicators = Indicators()
    """What to show while the device says nothing."""
    duration_s: float = math.inf
    """When its signal ends, if it plays a file."""

    @property
    def rate_hz(self) -> int:
        """The rate of `Samples`."""
        return self.signals[0].rate_hz

    @property
    def step(self) -> int:
        """The samples in 10 ms, to which a recording times its gaps; at least one."""
        return math.ceil(self.rate_hz / 100)


def system_clock() -> float:
    """Seconds that also pass while the computer sleeps, so that such a gap has its true length."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.monotonic()
