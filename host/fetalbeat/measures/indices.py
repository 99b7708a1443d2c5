"""The table of indices. Each is measured on normal beats only, by minute and for the record."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Recording
from fetalbeat.measures import capacity, deceleration_area, entropy, spectrum, variability
from fetalbeat.measures.dawes_redman import dawes_redman
from fetalbeat.measures.minutes import Terms, minutes_spanned
from fetalbeat.measures.normal import normal_beats


class _Family(NamedTuple):
    """Indices that are measured together."""

    units: Mapping[str, str]
    measure: Callable[[Beats], Mapping[str, Terms]]
    summed: bool = False
    """Whether a minute's value, and the record's, is the sum of its terms and not their mean."""
    measure_trace: Callable[[Beats, Recording], Mapping[str, Terms]] | None = None
    """Takes the place of `measure` for indices that are defined on a trace's own samples."""


def _dawes_redman(beats: Beats, trace: Recording | None = None) -> dict[str, Terms]:
    found = dawes_redman(beats, trace)
    return {
        "DAWES_REDMAN_STV": Terms.by_minute(found.stv_by_minute_ms),
        "DAWES_REDMAN_LTV": Terms.by_minute(found.ltv_by_minute_ms),
    }


# Users' tables have the indices in this order, so a new one goes last.
FAMILIES = (
    _Family(variability.UNITS, variability.classic_indices),
    _Family(
        {"DAWES_REDMAN_STV": "ms", "DAWES_REDMAN_LTV": "ms"},
        _dawes_redman,
        measure_trace=_dawes_redman,
    ),
    _Family(capacity.UNITS, capacity.capacities),
    _Family(deceleration_area.UNITS, deceleration_area.deceleration_area, summed=True),
    _Family(spectrum.UNITS, spectrum.band_powers),
    _Family(entropy.UNITS, entropy.sample_entropy),
)

INDEX_UNITS = {name: unit for family in FAMILIES for name, unit in family.units.items()}
"""The unit of every index by its name, in the order in which they are reported."""

CLASSIC_INDICES = (*variability.UNITS, "DAWES_REDMAN_STV")
"""Those that the papers compare methods by."""


class Indices(NamedTuple):
    """Every index by its name."""

    record: dict[str, float | None]
    """None where there is too little signal."""
    minutes: range
    by_minute: dict[str, Floats]
    """A value for each of `minutes`, NaN where there is too little signal."""


def measure_indices(
    beats: Beats, minutes: range | None = None, trace: Recording | None = None
) -> Indices:
    """Measure every index over some minutes, by default all that `minutes_spanned` gives.

    `trace` is the monitor's trace that the beats came from, if they did.
    """
    if minutes is None:
        minutes = minutes_spanned(beats)
    found = Indices({}, minutes, {})
    for family in FAMILIES:
        if trace is not None and family.measure_trace is not None:
            terms = family.measure_trace(normal_beats(beats), trace)
        else:
            terms = family.measure(normal_beats(beats))
        for name in family.units:
            rows = terms[name].minutes - minutes.start
            inside = (rows >= 0) & (rows < len(minutes))
            counts = np.bincount(rows[inside], minlength=len(minutes))
            sums = np.bincount(rows[inside], terms[name].values[inside], minlength=len(minutes))
            divisors, divisor = (1, 1) if family.summed else (np.maximum(counts, 1), counts.sum())
            found.by_minute[name] = np.where(counts > 0, sums / divisors, np.nan)
            found.record[name] = float(sums.sum() / divisor) if counts.any() else None
    return found
