"""From an input to an `Analysis`: read it, choose the method, run it, gather the warnings."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from os import PathLike, fspath
from typing import NamedTuple

from fetalbeat.core.beats import Beats, ends_s
from fetalbeat.core.errors import InputError
from fetalbeat.core.kinds import Kind, Unit
from fetalbeat.core.parameters import flatten, override
from fetalbeat.core.recording import Recording, unhidden, watch
from fetalbeat.core.stretch import between, cut, delayed, shifted
from fetalbeat.formats import read
from fetalbeat.measures.analysis import Analysis
from fetalbeat.measures.cautions import cautions, marked_cautions
from fetalbeat.measures.comparison import Comparison, compare_beats
from fetalbeat.methods.catalogue import find_method

Input = str | PathLike[str] | Recording | Beats

# Less cannot hold two beats at the slowest rate and show that they repeat.
_SHORTEST_RECORDING_S = 2.0

# A list of beats ends with its last beat, a little before its recording did.
_NOTABLE_SHORTFALL_S = 2.0


def analyze(
    source: Input,
    *,
    kind: Kind | None = None,
    method: str | None = None,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: Unit | None = None,
    parameters: Mapping[str, object] | None = None,
    progress: Callable[[float], None] | None = None,
    start_s: float | None = None,
    stop_s: float | None = None,
) -> Analysis:
    """Find every heartbeat interval in a file or a `Recording`. `Beats` are taken as they are.

    `kind`, `channels`, `rate_hz` and `unit` are those of `read`, and apply only to a file.
    `method` names a published method in place of the default, and `parameters` changes its
    settings by name. `progress` is called with the share of the recording read so far.

    `start_s` and `stop_s` limit the analysis to a stretch, and count from the end if they are
    negative. Times in the result still count from the start of the input.

    Finding no heartbeat is a result: `median_bpm` is then None. Bad input raises `InputError`.
    """
    if isinstance(source, Recording | Beats):
        name = source.name if isinstance(source, Recording) else "beats"
        if any(option is not None for option in (kind, channels, rate_hz, unit)):
            raise InputError(
                f"{name}: kind, channels, rate_hz and unit apply only to a file. Give them to read."
            )
    elif not isinstance(source, str | PathLike):
        raise InputError(
            f"a {type(source).__name__} cannot be analysed. Give a path, or wrap an array with "
            "Recording.from_samples, Beats.from_times or Beats.from_intervals."
        )
    else:
        name = fspath(source)
        source = read(source, kind=kind, channels=channels, rate_hz=rate_hz, unit=unit)

    if isinstance(source, Recording):
        stretch = _stretch(name, source.duration_s, start_s, stop_s)
        return _run_method(unhidden(source), stretch, method, parameters or {}, progress)
    if method not in (None, "default") or parameters:
        raise InputError(
            f"{name}: this is a list of beats, to which no method applies. "
            "Leave out --method and --set."
        )
    stretch = _stretch(name, float(ends_s(source).max(initial=0)), start_s, stop_s)
    if (start_s, stop_s) != (None, None):
        source = between(source, -math.inf if start_s is None else stretch.start_s, stretch.stop_s)
    return Analysis(
        input=name,
        kind="beats",
        method="given",
        parameters={},
        beats=source,
        recording=None,
        warnings=(*source.warnings, *stretch.warnings, *cautions(source)),
        start_s=stretch.start_s,
    )


def compare(test: Input | Analysis, reference: Input | Analysis) -> Comparison:
    """Score `test` against `reference`. A file or a `Recording` is first analysed by default."""
    return compare_beats(_beats_of(test), _beats_of(reference))


def _beats_of(source: Input | Analysis) -> Beats:
    return (source if isinstance(source, Analysis) else analyze(source)).beats


class _Stretch(NamedTuple):
    start_s: float
    stop_s: float
    warnings: tuple[str, ...] = ()


def _stretch(name: str, end_s: float, start_s: float | None, stop_s: float | None) -> _Stretch:
    """Turn what the user asked for into times within an input that ends at `end_s`."""
    if start_s is None and stop_s is None:
        return _Stretch(0.0, end_s)
    asked_s = (0.0 if start_s is None else start_s, end_s if stop_s is None else stop_s)
    if not all(isinstance(time_s, Real) and math.isfinite(time_s) for time_s in asked_s):
        raise InputError(f"{name}: --start and --stop must be numbers of seconds.")
    first_s, last_s = (float(end_s + time_s if time_s < 0 else time_s) for time_s in asked_s)
    stretch = _Stretch(max(first_s, 0.0), min(last_s, end_s))
    if stretch.start_s >= stretch.stop_s:
        raise InputError(
            f"{name}: nothing lies between {first_s:g} and {last_s:g} s, as the input runs from 0 "
            f"to {end_s:g} s. Give a --start within it, and a later --stop."
        )
    held_s = stretch.stop_s - stretch.start_s
    if last_s - first_s - held_s < _NOTABLE_SHORTFALL_S:
        return stretch
    warning = f"The input holds only {held_s:.0f} s of the {last_s - first_s:.0f} s asked for."
    return stretch._replace(warnings=(warning,))


def _run_method(
    recording: Recording,
    stretch: _Stretch,
    name: str | None,
    parameters: Mapping[str, object],
    progress: Callable[[float], None] | None,
) -> Analysis:
    try:
        method = find_method(recording.kind, name)
        settings = override(method.settings, parameters)
    except InputError as error:
        raise InputError(f"{recording.name}: {str(error).rstrip('.')}.") from None
    start_s, stop_s = (
        round(time_s * recording.rate_hz) / recording.rate_hz for time_s in stretch[:2]
    )
    if stop_s - start_s < _SHORTEST_RECORDING_S:
        raise InputError(
            f"{recording.name}: {stop_s - start_s:.2f} s is too short to measure a heart rate. "
            f"Give at least {_SHORTEST_RECORDING_S:g} s."
        )

    # A method sees a recording that starts at 0 s. Its result goes back on the input's clock.
    first_s = max(start_s - method.context_s, 0)
    seen = cut(recording, first_s, min(stop_s + method.context_s, recording.duration_s))
    if method.choose_channels is not None:
        seen = method.choose_channels(seen)
    beats = shifted(
        method.run(seen if progress is None else watch(seen, progress), settings), first_s
    )
    if (start_s, stop_s) != (0, recording.duration_s):
        beats = between(beats, start_s, stop_s)
    return Analysis(
        input=seen.name,
        kind=seen.kind,
        method=method.name,
        parameters=flatten(settings),
        beats=beats,
        recording=delayed(cut(seen, start_s - first_s, stop_s - first_s), start_s),
        warnings=(
            *seen.warnings,
            *stretch.warnings,
            *beats.warnings,
            *marked_cautions(recording.marks),
            *cautions(beats),
        ),
        start_s=start_s,
    )
