"""From a judged series of beats to `Beats`: which intervals can be trusted?"""

import numpy as np

from fetalbeat.core.arrays import Flags, Floats
from fetalbeat.core.beats import FASTEST_MS, SLOWEST_MS, Beats
from fetalbeat.kernels.ecg_rhythm import Interval
from fetalbeat.kernels.ecg_signal import moving_mean
from fetalbeat.measures.premature import irregular_rows
from fetalbeat.methods.ecg.leads import Leads, at, quantile
from fetalbeat.methods.ecg.verdict import Verdict

# With this much promise, a series is probably a faint heart: it is reported, but not as valid.
_FAINT, _FAINT_PER_S = 10.0, 0.5
# A beat is sure if its evidence is positive, and pays for what its timing costs beyond this.
_USUAL_RHYTHM_COST = 3.5
# Neighbouring intervals of a normal rhythm differ by less than this share.
_ALIKE_SHARE = 0.12
# Trigeminy makes two intervals in three irregular. Where more than this share are, of so many to
# each side, one that looks normal more likely has a false or a missed beat beside it.
_BIGEMINY_SHARE, _NEARBY = 0.78, 13
# Where this share of a window is irregular, and the pauses are twice the short intervals, a steady
# run of short ones is more likely made by false beats in the pauses.
_FREQUENT_SHARE = 0.4
# Quality is 1 from this evidence on.
_CLEAR = 9.0

NO_BEATS = Beats.from_times([])


def intervals_of(verdict: Verdict, leads: Leads) -> Beats:
    """Return a row for each interval; none at all if the series is no heart's.

    An interval is valid if a heart shows around it, both its beats are sure, and it belongs to the
    heart's normal rhythm. Its quality is 0 unless the first two hold.
    """
    heart = verdict.heart
    if not verdict.is_heart and verdict.promise < _FAINT + _FAINT_PER_S * leads.duration_s:
        return NO_BEATS
    # A beat is timed by the intervals on both sides of it.
    timing = np.minimum(heart.rhythm, np.append(heart.rhythm[1:], 0))
    sure = heart.seen & (heart.evidence > np.maximum(0, -timing - _USUAL_RHYTHM_COST))
    if heart.premature_share:
        # A peak of noise at the normal time may have won over the true, premature beat.
        sure &= (heart.intervals != Interval.NORMAL) | (heart.evidence > heart.rivals)
    trusted = sure[:-1] & sure[1:] & verdict.shown[1:] & verdict.is_heart
    weaker = np.minimum(heart.evidence[:-1], heart.evidence[1:])
    lengths_ms = 1000 * np.diff(heart.times_s)
    quality = np.clip(weaker / _CLEAR, 0.01, 1) * trusted
    beats = Beats(heart.times_s[:-1], lengths_ms, quality, trusted)
    kinds = heart.intervals[1:]
    normal = kinds == Interval.NORMAL
    normal[:-1] |= (kinds[:-1] == Interval.NEW_RATE) & normal[1:]
    # A premature beat shows only between trusted intervals. Elsewhere, ask for a like neighbour,
    # and for no trusted one that is unlike.
    alike = np.abs(np.diff(lengths_ms)) < _ALIKE_SHARE * lengths_ms[1:]
    padded, alike = np.pad(trusted, 1), np.pad(alike, 1)
    before, after = padded[:-2], padded[2:]
    contradicted = (before & ~alike[:-1]) | (after & ~alike[1:])
    normal &= (before & after) | ((alike[:-1] | alike[1:]) & ~contradicted)
    irregular = irregular_rows(beats)
    valid = trusted & normal & ~irregular & ~_in_bigeminy(lengths_ms, trusted, irregular)
    valid &= (lengths_ms >= FASTEST_MS) & (lengths_ms <= SLOWEST_MS)
    return Beats(beats.time_s, lengths_ms, quality, valid)[measured(heart.times_s, leads)]


def _in_bigeminy(lengths_ms: Floats, trusted: Flags, irregular: Flags) -> Flags:
    """Flag the intervals that bigeminy, with a false or a missed beat, explains best."""
    flags = moving_mean(irregular, _NEARBY) > _BIGEMINY_SHARE * moving_mean(trusted, _NEARBY)
    if irregular.sum() > _FREQUENT_SHARE * trusted.sum():
        short_ms, pause_ms = (quantile(lengths_ms[irregular], share) for share in (0.25, 0.75))
        if abs(pause_ms / 2 - short_ms) < 2 * _ALIKE_SHARE * short_ms:
            flags |= np.abs(lengths_ms - short_ms) < 2 * _ALIKE_SHARE * short_ms
    return flags


def measured(times_s: Floats, leads: Leads) -> Flags:
    """Flag the intervals that a heart can have, and that span no hole in all the leads."""
    unbroken = np.diff(at(np.cumsum(~leads.live), times_s)) == 0
    return np.asarray(unbroken & (np.diff(times_s) < 1.1 * SLOWEST_MS / 1000))
