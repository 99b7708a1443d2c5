"""`Tracker`: runs the stages on audio as it arrives, in flat memory."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats, ends_s
from fetalbeat.core.errors import InputError
from fetalbeat.core.parameters import require
from fetalbeat.methods.doppler.samples import Holes
from fetalbeat.methods.doppler.tracked.bands import EDGES_HZ, BandLevels, bands_within
from fetalbeat.methods.doppler.tracked.choice import Section, best_sections
from fetalbeat.methods.doppler.tracked.identity import Identities
from fetalbeat.methods.doppler.tracked.intervals import measure
from fetalbeat.methods.doppler.tracked.linking import Linker
from fetalbeat.methods.doppler.tracked.seam import Seam
from fetalbeat.methods.doppler.tracked.search import SAME_BEAT_S
from fetalbeat.methods.doppler.tracked.spectrogram import History
from fetalbeat.methods.doppler.tracked.tracks import Track

# Three beats at 70 bpm.
_FIRST_WINDOW_S = 2.6


@dataclass(frozen=True)
class TrackedSettings:
    """The default method's parameters."""

    band_hz: tuple[float, float] = (EDGES_HZ[0], EDGES_HZ[-1])
    """Where to listen. Within it, each band counts by how well it repeats."""
    smooth: bool = True
    """False gives each beat's time as measured, noise included."""

    def __post_init__(self) -> None:
        require(0 <= self.band_hz[0] < self.band_hz[1], "band_hz must be LOW,HIGH, and rise")


class Pace(NamedTuple):
    """How often the tracker works, and how much of the signal it then sees."""

    steps: int
    """Seconds from one choice among the tracks to the next."""
    ahead_s: float
    """A choice settles the intervals that started this long ago or more."""
    behind_s: float
    """And it still sees so much of what was settled before."""


FILE = Pace(steps=300, ahead_s=20.0, behind_s=20.0)
LIVE = Pace(steps=1, ahead_s=1.6, behind_s=30.0)


class Piece(NamedTuple):
    """Settled intervals of one track."""

    beats: Beats
    track: Track
    log_odds: float
    """That they are a heartbeat."""


class _Channel(NamedTuple):
    bands: BandLevels
    history: History
    linker: Linker
    holes: Holes


class Tracker:
    """Turns Doppler audio, in blocks of any size, into intervals.

    Several channels are views of the same hearts. Each interval is measured within one of them.
    """

    def __init__(
        self, rate_hz: float, channels: int, settings: TrackedSettings, pace: Pace, name: str
    ) -> None:
        bands = bands_within(settings.band_hz, rate_hz)
        if not bands:
            low_hz, high_hz = settings.band_hz
            raise InputError(
                f"{name}: at {rate_hz:g} samples a second there is no Doppler audio between "
                f"{low_hz:g} and {high_hz:g} Hz. Check --rate, --kind and band_hz."
            )
        self.identities = Identities()
        self._smooth, self._pace = settings.smooth, pace
        self._channels = [
            _Channel(BandLevels(rate_hz, bands), history, Linker(history, number), Holes(rate_hz))
            for number, history in enumerate(History(bands) for _ in range(channels))
        ]
        self._seam = Seam()
        self._steps = 0
        self._horizon_s = 0.0
        self._last: Piece | None = None

    def process(self, samples: Floats, *, last: bool = False) -> list[Piece]:
        """Return what some (samples, channels) settle; with `last`, all that is left."""
        steps, pieces = [], []
        for channel, column in zip(self._channels, samples.T, strict=True):
            channel.holes.watch(column)
            steps.append(channel.bands.process(column, last=last))
        history = self._channels[0].history
        for step in zip(*steps, strict=True):
            for channel, own in zip(self._channels, step, strict=True):
                channel.history.append(own)
            self._steps += 1
            if self._steps % self._pace.steps == 0 and history.stop_s > _FIRST_WINDOW_S:
                pieces += self._settle(history.stop_s - self._pace.ahead_s)
        if last and history.stop_s > _FIRST_WINDOW_S / 2:
            pieces += self._settle(math.inf)
        return pieces

    def _settle(self, horizon_s: float) -> list[Piece]:
        for channel in self._channels:
            channel.linker.catch_up()
        tracks = (track for channel in self._channels for track in channel.linker.tracks)
        sections = best_sections(self.identities.weights(tracks))
        due = [one for one in sections if one.stop_s > self._horizon_s and one.start_s < horizon_s]
        # The longest first, as its seam is the surest.
        by_length = sorted(due, key=lambda section: section.start_s - section.stop_s)
        measured = {section: self._measure(section) for section in by_length}
        pieces = [self._piece(section, measured[section], horizon_s) for section in due]
        self._horizon_s = horizon_s
        if math.isfinite(horizon_s):
            for channel in self._channels:
                channel.history.forget(horizon_s - self._pace.behind_s)
                channel.linker.forget(channel.history.start_s)
        return [piece for piece in pieces if len(piece.beats)]

    def _measure(self, section: Section) -> Beats:
        track, start_s, stop_s = section
        history = self._channels[track.channel].history
        levels = history.between(start_s, stop_s).levels
        return measure(levels, section.path, self._seam, self._smooth)

    def _piece(self, section: Section, beats: Beats, horizon_s: float) -> Piece:
        """Settle the intervals that start by the horizon."""
        track, beats = section.track, self._unsettled(beats, section)
        beats = beats[beats.time_s <= horizon_s]
        if len(beats):
            self._last = Piece(beats[-1:], track, 0.0)
        beats = beats[self._channels[track.channel].holes.spare(beats) & (beats.time_s >= 0)]
        during = (track.path.times_s > section.start_s) & (track.path.times_s < section.stop_s)
        return Piece(beats, track, float(track.log_odds[during].sum()) / max(during.sum(), 1))

    def _unsettled(self, beats: Beats, section: Section) -> Beats:
        """Return the intervals after the last settled one, and joined to it if they carry it on.

        Measured anew, a track may be timed at another moment of its cycle.
        """
        if self._last is None or len(beats) == 0:
            return beats
        settled = self._last.beats
        misses_s = beats.time_s - ends_s(settled)
        nearest = int(np.abs(misses_s).argmin())
        same = section.track is self._last.track and section.start_s < settled.time_s[0]
        if abs(misses_s[nearest]) < (settled.interval_ms[0] / 1500 if same else SAME_BEAT_S):
            return replace(beats, time_s=beats.time_s - misses_s[nearest])[nearest:]
        return beats[misses_s > 0]
