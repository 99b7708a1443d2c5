"""`Tracker`: decides when to look for a heart, and whose heart it has found."""

import math
from dataclasses import dataclass

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.core.beats import SHORTEST_MS
from fetalbeat.core.errors import InputError
from fetalbeat.core.parameters import require
from fetalbeat.methods.doppler.samples import Holes
from fetalbeat.methods.doppler.tracked.bands import EDGES_HZ, STEP_S, BandLevels, bands_within
from fetalbeat.methods.doppler.tracked.follower import Follower
from fetalbeat.methods.doppler.tracked.harmonics import Parts, check_period, is_multiple
from fetalbeat.methods.doppler.tracked.ledger import Entry, Retraction
from fetalbeat.methods.doppler.tracked.opening import open_with
from fetalbeat.methods.doppler.tracked.path import SHORTEST_S
from fetalbeat.methods.doppler.tracked.recent import KEPT_S, Recent, Strip
from fetalbeat.methods.doppler.tracked.rhythm import Rhythm, fit
from fetalbeat.methods.doppler.tracked.scout import (
    FETAL_BPM,
    MATERNAL_BPM,
    NEEDED_SHARES,
    PROOF,
    fetus_beneath,
    outweighs,
    strongest,
)

# An interval is settled once its start is this old. With a step of 1 s, that leaves time to show it
# within 3 s.
_LOOK_AHEAD_S = 1.6
# A short search answers quickly, and a long one finds a weak or slow heart.
# Until the end, none is tried on less than would show two of the slowest intervals.
_SHORTEST_SEARCH_S = 1.9
_FIRST_SEARCH_S = 2.9
_SHORT_SEARCH_S = 4.0
_LONG_SEARCH_S = KEPT_S - 0.5
# With no heart for a while, the long search runs only every few steps, to spare the processor.
_IDLE_STEPS = 3
# A young, slowed or doubted follower is checked often, and any other now and then.
_YOUNG_S = 20.0
_REVIEW_STEPS = 4
_RARE_REVIEW_STEPS = 32
# Another heart at a related rate can upset a review, so each that a follower passed excuses one.
_GREATEST_CREDIT = 3
# After a fetus is lost, a rhythm of another shape that is this much slower is not that fetus.
_SLOWER_SHARE = 0.88


@dataclass(frozen=True)
class TrackedSettings:
    """The default method's parameters."""

    band_hz: tuple[float, float] = (EDGES_HZ[0], EDGES_HZ[-1])
    """Where to listen. Within it, each band counts by how well it repeats."""
    smooth: bool = True
    """False gives each beat's time as measured, noise included."""

    def __post_init__(self) -> None:
        require(0 <= self.band_hz[0] < self.band_hz[1], "band_hz must be LOW,HIGH, and rise")


class Tracker:
    """Turns one channel of Doppler audio, in blocks of any size, into intervals."""

    def __init__(self, rate_hz: float, settings: TrackedSettings, name: str) -> None:
        bands = bands_within(settings.band_hz, rate_hz)
        if not bands:
            low_hz, high_hz = settings.band_hz
            raise InputError(
                f"{name}: at {rate_hz:g} samples a second there is no Doppler audio between "
                f"{low_hz:g} and {high_hz:g} Hz. Check --rate, --kind and band_hz."
            )
        self.passed_over_bpm: float | None = None
        """The rate of the latest rhythm that was taken for the mother's."""
        self._smooth = settings.smooth
        self._bands = BandLevels(rate_hz, bands)
        self._holes = Holes(rate_hz)
        self._recent = Recent(len(bands))
        self._steps = 0
        self._follower: Follower | None = None
        self._fetus: Follower | None = None
        """The latest lost follower that was fast enough to be a fetus."""
        self._entries: list[Entry] = []
        self._reported_s = 0.0
        self._search_from_s = 0.0

    def process(self, samples: Floats, *, last: bool = False) -> list[Entry]:
        """Return what these samples settle or retract; with `last`, all that is left.

        A new follower starts as far back as it can, so its intervals may overlap earlier ones.
        """
        self._holes.watch(samples)
        for levels in self._bands.process(samples, last=last):
            self._step(levels)
        if last:
            if self._follower is not None and self._follower.credit < _GREATEST_CREDIT:
                self._follower.credit = 0  # there will be no second chance to mend it
                self._review(self._follower)
            self._advance(math.inf)
        entries, self._entries = self._entries, []
        return entries

    def _step(self, levels: Floats32) -> None:
        self._recent.append(levels)
        self._steps += 1
        if self._follower is not None:
            young = self._now_s - self._follower.start_s < _YOUNG_S
            doubted = young or self._follower.slowed or self._follower.credit < _GREATEST_CREDIT
            if self._steps % (_REVIEW_STEPS if doubted else _RARE_REVIEW_STEPS) == 0:
                self._review(self._follower)
        self._advance(self._now_s - _LOOK_AHEAD_S)

    @property
    def _now_s(self) -> float:
        return self._recent.levels.stop_s

    def _advance(self, horizon_s: float) -> None:
        self._follow(horizon_s)
        if self._follower is None:
            self._search(final=horizon_s == math.inf)
            self._follow(horizon_s)

    def _follow(self, horizon_s: float) -> None:
        if self._follower is None:
            return
        for interval in self._follower.advance(self._recent, horizon_s):
            if interval.time_s >= 0 and not self._holes.touch(interval.time_s, interval.stop_s):
                self._entries.append(interval)
                self._reported_s = max(self._reported_s, interval.stop_s)
        steadiness = self._follower.steadiness
        if steadiness.lost or (horizon_s == math.inf and steadiness.by_chance):
            if steadiness.by_chance:
                self._retract(self._follower.start_s)
            elif self._follower.top_bpm > FETAL_BPM:
                self._fetus = self._follower
            self._follower, self._search_from_s = None, self._reported_s

    def _search(self, final: bool) -> None:
        available_s = self._now_s - self._search_from_s
        if available_s < (_SHORTEST_SEARCH_S if final else _FIRST_SEARCH_S):
            return
        spans_s = {min(span_s, available_s) for span_s in (_SHORT_SEARCH_S, _LONG_SEARCH_S)}
        if available_s > 2 * _LONG_SEARCH_S and self._steps % _IDLE_STEPS and not final:
            spans_s.remove(_LONG_SEARCH_S)
        for span_s in sorted(spans_s, reverse=final):
            contrast = self._recent.contrast(self._now_s - span_s)
            rhythm = _heartbeat_in(
                contrast, self._recent.levels, may_wait=not final or span_s < max(spans_s)
            )
            if rhythm is not None and self._take_up(rhythm, contrast):
                return

    def _take_up(self, rhythm: Rhythm, contrast: Strip) -> bool:
        """Follow a rhythm, unless it is the mother's pulse, heard where the fetus was before."""
        fetus = self._fetus
        opening = open_with(rhythm, contrast, self._recent.levels, fetus.shape if fetus else None)
        bpm = 60 / rhythm.period_s
        if fetus is not None and not opening.familiar:
            slower = bpm < min(MATERNAL_BPM, _SLOWER_SHARE * 60 / fetus.period_s)
            if slower or bpm < FETAL_BPM:
                self.passed_over_bpm = bpm
                return False
        self._follower = Follower(opening, self._smooth)
        if fetus is not None and opening.familiar:
            self._follower.top_bpm = fetus.top_bpm
        return True

    def _review(self, follower: Follower) -> None:
        """Replace a follower that has a wrong multiple of the rate, or the mother's."""
        times_s = np.array(follower.times_s)
        times_s = times_s[times_s > self._now_s - _LONG_SEARCH_S]
        if len(times_s) < 3:
            return
        contrast, levels = self._recent.contrast(self._now_s - _LONG_SEARCH_S), self._recent.levels
        template = follower.shape.contrast_template(follower.period_s)
        factor, parts = check_period(contrast, levels, times_s)
        whole = factor == 1 or parts is Parts.UNSURE
        if whole:
            follower.checked_s = self._now_s - _LONG_SEARCH_S
        follower.credit = min(follower.credit + (1 if whole else -1), _GREATEST_CREDIT)
        unproven = follower.checked_s <= follower.start_s
        if unproven and factor * follower.period_s < SHORTEST_S:  # a tremolo: too fast for a heart
            self._retract(follower.start_s)
            self._follower, self._search_from_s = None, self._reported_s
        elif follower.credit < 0 or (factor < 1 and (follower.slowed or unproven)):
            follower.credit = 0
            own = fit(contrast, follower.period_s, template)
            # That there is a heart is known, so another multiple of its rate needs less proof.
            rhythm = _heartbeat_in(contrast, levels, True, PROOF / 2 if own else PROOF)
            if rhythm is not None and _corrects(rhythm, own, parts):
                self._replace(max(follower.start_s, follower.checked_s), rhythm, contrast)
        elif follower.top_bpm < MATERNAL_BPM:
            rhythm = fetus_beneath(contrast, levels, times_s, template)
            if rhythm is not None and rhythm.evidence > 2 * PROOF:
                self.passed_over_bpm = 60 / follower.period_s
                self._replace(follower.start_s, rhythm, contrast)

    def _retract(self, since_s: float) -> None:
        self._entries.append(Retraction(since_s - SHORTEST_MS / 1000))

    def _replace(self, wrong_from_s: float, rhythm: Rhythm, contrast: Strip) -> None:
        self._retract(wrong_from_s)
        opening = open_with(rhythm, contrast, self._recent.levels, None)
        self._follower = Follower(opening, self._smooth)


def _corrects(found: Rhythm, followed: Rhythm | None, parts: Parts) -> bool:
    """Whether a rhythm is the true one, of which the followed one is a multiple or a part."""
    if followed is None:
        return True
    halved = is_multiple(followed.period_s, found.period_s)
    return halved or outweighs(found, followed, NEEDED_SHARES[parts])


def _heartbeat_in(
    contrast: Strip, levels: Strip, may_wait: bool, proof: float = PROOF
) -> Rhythm | None:
    """The rhythm to follow, if one is proven; a fetus rather than its louder mother."""
    find = strongest(contrast, levels)
    if find is None or find.rhythm.evidence < PROOF / 2:
        return None
    rhythm = find.rhythm
    short = contrast.stop_s - contrast.start_s < _LONG_SEARCH_S - STEP_S
    if 60 / rhythm.period_s < MATERNAL_BPM:
        fetus = fetus_beneath(contrast, levels, rhythm.times_s, rhythm.template)
        if fetus is not None and fetus.evidence >= PROOF:
            return fetus
        if fetus is not None and fetus.evidence > PROOF / 3 and may_wait and short:
            return None
    doubtful = (find.untested and may_wait) or (find.contested and short)
    return rhythm if rhythm.evidence >= proof and not doubtful else None
