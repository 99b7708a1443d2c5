"""The methods for a monitor's trace."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.errors import InputError
from fetalbeat.core.method import Method, NoSettings
from fetalbeat.core.recording import Recording, select_channels
from fetalbeat.methods.trace.duplicates import keep_one_of_each_run, remove_duplicates
from fetalbeat.methods.trace.false_signals.judgement import CONTEXT_S
from fetalbeat.methods.trace.false_signals.stretches import without_false_signals
from fetalbeat.methods.trace.phase import follow_phase
from fetalbeat.methods.trace.runs import STEP_MS, measured_bpm

# Slower traces hold too few of the beats; faster ones were resampled, and their runs are gone.
_SLOWEST_HZ, _FASTEST_HZ = 1.0, 10.0

_READS_LOW = (
    "These beats come from a monitor's trace. Monitors average over several beats, so "
    "beat-to-beat indices read low."
)


@dataclass(frozen=True)
class PhaseSettings:
    """The parameters of the default method."""

    keep_false_signals: bool = False
    """Whether to take every sample as the fetus's rate."""


def _phase(recording: Recording, settings: PhaseSettings) -> Beats:
    if not _SLOWEST_HZ <= recording.rate_hz <= _FASTEST_HZ:
        raise InputError(
            f"{recording.name}: no beats can be had from a trace at {recording.rate_hz:g} Hz, "
            f"only from {_SLOWEST_HZ:g} to {_FASTEST_HZ:g} Hz. Export it at the monitor's own rate."
        )
    beats = follow_phase(_intervals_ms(recording), step_ms=1000 / recording.rate_hz)
    beats = replace(beats, warnings=(_READS_LOW,))
    return beats if settings.keep_false_signals else without_false_signals(beats, recording)


def _published(
    correct: Callable[[Floats], Beats], recording: Recording, _settings: NoSettings
) -> Beats:
    if not np.isclose(1000 / recording.rate_hz, STEP_MS):
        raise InputError(
            f"{recording.name}: this method is defined for traces at 4 Hz, and this one is at "
            f"{recording.rate_hz:g} Hz. Use the default method."
        )
    return replace(correct(_intervals_ms(recording)), warnings=(_READS_LOW,))


def _intervals_ms(recording: Recording) -> Floats:
    return 60_000 / measured_bpm(recording.samples()[:, 0])


def _fullest_channel(recording: Recording) -> Recording:
    known = np.isfinite(measured_bpm(recording.samples())).sum(axis=0)
    return select_channels(recording, [int(known.argmax())])


METHODS: tuple[Method[Any], ...] = (
    Method("phase", _phase, PhaseSettings(), _fullest_channel, context_s=CONTEXT_S),
    Method("simple", partial(_published, keep_one_of_each_run), NoSettings(), _fullest_channel),
    Method("kupka", partial(_published, remove_duplicates), NoSettings(), _fullest_channel),
)
