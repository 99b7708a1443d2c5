"""Scoring beats against a reference, after Kupka et al. 2020, section 2.3."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats, ends_s, intervals_at_ms
from fetalbeat.measures.indices import measure_indices
from fetalbeat.measures.minutes import minute_of, minutes_spanned
from fetalbeat.measures.synchronisation import SAME_BEAT_MS, find_shift_ms, midpoints_s

# A steady rhythm's variability is not quite 0 in floating point, but nothing may be divided by it.
_ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """What `compare` returns. Errors are test minus reference; what cannot be measured is None."""

    shift_ms: float | None
    """How much later the test is than the reference. All else is measured with this taken out."""
    error_ms: float | None
    """The mean absolute interval error."""
    median_error_ms: float | None
    """The median absolute interval error."""
    bias_ms: float | None
    """The mean of the signed errors."""
    sd_ms: float | None
    """The standard deviation of the signed errors."""
    loss_pct: float | None
    """The share of the reference's valid time in which the test has no valid interval."""
    pearson_r: float | None
    f1_pct: float | None
    """Of beats found within 50 ms."""
    index_error_pct: dict[str, float | None]
    """The relative error of each variability index, over the minutes in which both have it."""
    error_by_minute_ms: dict[int, float] = field(repr=False)
    """`error_ms` for each of the reference's minutes that has one. The first is minute 0."""
    test_ms: Floats = field(repr=False)
    """The test's side of every pair of intervals that was compared."""
    reference_ms: Floats = field(repr=False)


def compare_beats(
    test: Beats,
    reference: Beats,
    synchronise: Callable[[Beats, Beats], float | None] = find_shift_ms,
) -> Comparison:
    """Synchronise two series, and score `test` over the time that `reference` covers."""
    shift_ms = synchronise(test, reference)
    test = _during(replace(test, time_s=test.time_s - (shift_ms or 0) / 1000), reference)

    wanted = reference[reference.valid]
    found_ms = intervals_at_ms(test, midpoints_s(wanted))
    paired = ~np.isnan(found_ms)
    test_ms, reference_ms = found_ms[paired], wanted.interval_ms[paired]
    errors_ms = test_ms - reference_ms
    return Comparison(
        shift_ms=shift_ms,
        error_ms=_measure(np.mean, np.abs(errors_ms)),
        median_error_ms=_measure(np.median, np.abs(errors_ms)),
        bias_ms=_measure(np.mean, errors_ms),
        sd_ms=float(errors_ms.std(ddof=1)) if len(errors_ms) > 1 else None,
        loss_pct=_measure(lambda ms: 100 * (ms[~paired].sum() / ms.sum()), wanted.interval_ms),
        pearson_r=_correlation(test_ms, reference_ms),
        f1_pct=f1_pct(_beats_during_s(test, reference), beat_times_s(reference)),
        index_error_pct=_index_errors_pct(test, reference),
        error_by_minute_ms=_means_by_minute(wanted.time_s[paired], np.abs(errors_ms)),
        test_ms=test_ms,
        reference_ms=reference_ms,
    )


def beat_times_s(beats: Beats) -> Floats:
    """Return both ends of every interval, valid or not. An end that starts the next counts once."""
    stops_s = beats.time_s + beats.interval_ms / 1000
    apart = np.abs(stops_s - np.append(beats.time_s[1:], np.inf)) > SAME_BEAT_MS / 1000
    return np.sort(np.concatenate([beats.time_s, stops_s[apart]]))


def f1_pct(test_s: Floats, reference_s: Floats) -> float | None:
    """Return the F1 score of rising beat times, each matched at most once, within 50 ms."""
    if len(reference_s) == 0:
        return None
    tolerance_s = (SAME_BEAT_MS + _ROUNDING) / 1000
    firsts = np.searchsorted(test_s, reference_s - tolerance_s).tolist()
    stops = np.searchsorted(test_s, reference_s + tolerance_s).tolist()
    matches = unused = 0
    for first, stop in zip(firsts, stops, strict=True):
        unused = max(unused, first)
        if unused < stop:
            matches, unused = matches + 1, unused + 1
    return 200 * matches / (len(test_s) + len(reference_s))


def relative_error_pct(test: Floats, reference: Floats) -> float | None:
    """Return the relative error of the mean of `test`; None if either is empty or the truth 0."""
    if len(test) == 0 or len(reference) == 0 or abs(reference.mean()) < _ROUNDING:
        return None
    return float(100 * (test.mean() / reference.mean() - 1))


def _during(test: Beats, reference: Beats) -> Beats:
    """Keep the intervals that reach more than a beat's tolerance into the reference's span."""
    start_s, stop_s = _span_s(reference, margin_ms=-SAME_BEAT_MS)
    return test[(ends_s(test) > start_s) & (test.time_s < stop_s)]


def _beats_during_s(test: Beats, reference: Beats) -> Floats:
    start_s, stop_s = _span_s(reference, margin_ms=SAME_BEAT_MS + _ROUNDING)
    times_s = beat_times_s(test)
    return times_s[(times_s >= start_s) & (times_s <= stop_s)]


def _span_s(beats: Beats, margin_ms: float) -> tuple[float, float]:
    start_s, stop_s = beats.time_s.min(initial=np.inf), ends_s(beats).max(initial=-np.inf)
    return start_s - margin_ms / 1000, stop_s + margin_ms / 1000


def _measure(statistic: Callable[[Floats], Any], values: Floats) -> float | None:
    return float(statistic(values)) if len(values) else None


def _correlation(test_ms: Floats, reference_ms: Floats) -> float | None:
    # Any two points lie on a line.
    if len(test_ms) < 3 or min(test_ms.std(), reference_ms.std()) < _ROUNDING:
        return None
    return float(np.corrcoef(test_ms, reference_ms)[0, 1])


def _means_by_minute(times_s: Floats, values: Floats) -> dict[int, float]:
    minutes, rows = np.unique(minute_of(times_s), return_inverse=True)
    means = np.bincount(rows, values) / np.bincount(rows)
    return dict(zip(minutes.tolist(), means.tolist(), strict=True))


def _index_errors_pct(test: Beats, reference: Beats) -> dict[str, float | None]:
    minutes = minutes_spanned(reference)
    measured = measure_indices(test, minutes).by_minute
    errors_pct = {}
    for name, true in measure_indices(reference, minutes).by_minute.items():
        both = ~np.isnan(measured[name] + true)
        errors_pct[name] = relative_error_pct(measured[name][both], true[both])
    return errors_pct
