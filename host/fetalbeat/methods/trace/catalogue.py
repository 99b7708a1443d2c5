"""The methods for a monitor's trace."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.errors import InputError
from fetalbeat.core.method import Method, NoSettings
from fetalbeat.core.recording import Recording, select_channels
from fetalbeat.methods.trace.duplicates import keep_one_of_each_run, remove_duplicates
from fetalbeat.methods.trace.phase import follow_phase
from fetalbeat.methods.trace.runs import STEP_MS

# No monitor measures outside this range, so such a value is a code for loss, as 0 is.
_LOWEST_BPM, _HIGHEST_BPM = 30.0, 300.0

# Slower traces hold too few of the beats; faster ones were resampled, and their runs are gone.
_SLOWEST_HZ, _FASTEST_HZ = 1.0, 10.0

_READS_LOW = (
    "These beats come from a monitor's trace. Monitors average over several beats, so "
    "beat-to-beat indices read low."
)


def _phase(recording: Recording, _settings: NoSettings) -> Beats:
    if not _SLOWEST_HZ <= recording.rate_hz <= _FASTEST_HZ:
        raise InputError(
            f"{recording.name}: no beats can be had from a trace at {recording.rate_hz:g} Hz, "
            f"only from {_SLOWEST_HZ:g} to {_FASTEST_HZ:g} Hz. Export it at the monitor's own rate."
        )
    beats = follow_phase(_intervals_ms(recording), step_ms=1000 / recording.rate_hz)
    return replace(beats, warnings=(_READS_LOW,))


def _published(
    correct: Callable[[Floats], Beats], recording: Recording, _settings: NoSettings
) -> Beats:
    if not np.isclose(1000 / recording.rate_hz, STEP_MS):
        raise InputError(
            f"{recording.name}: this method is defined for traces at 4 Hz, and this one is at "
            f"{recording.rate_hz:g} Hz. Use the default method."
        )
    return replace(correct(_intervals_ms(recording)), warnings=(_READS_LOW,))


def _rates_bpm(recording: Recording) -> Floats:
    bpm = recording.samples()
    return np.where((bpm >= _LOWEST_BPM) & (bpm <= _HIGHEST_BPM), bpm, np.nan)


def _intervals_ms(recording: Recording) -> Floats:
    return 60_000 / _rates_bpm(recording)[:, 0]


def _fullest_channel(recording: Recording) -> Recording:
    known = np.isfinite(_rates_bpm(recording)).sum(axis=0)
    return select_channels(recording, [int(known.argmax())])


METHODS: tuple[Method[Any], ...] = (
    Method("phase", _phase, NoSettings(), _fullest_channel),
    Method("simple", partial(_published, keep_one_of_each_run), NoSettings(), _fullest_channel),
    Method("kupka", partial(_published, remove_duplicates), NoSettings(), _fullest_channel),
)
