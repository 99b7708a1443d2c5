"""From an input to an `Analysis`: read it, choose the method, run it, gather the warnings."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike, fspath

from fetalbeat.core.beats import Beats
from fetalbeat.core.errors import InputError
from fetalbeat.core.kinds import Kind, Unit
from fetalbeat.core.parameters import flatten, override
from fetalbeat.core.recording import Recording, watch
from fetalbeat.formats import read
from fetalbeat.measures.analysis import Analysis
from fetalbeat.measures.cautions import cautions
from fetalbeat.measures.comparison import Comparison, compare_beats
from fetalbeat.methods.catalogue import find_method

Input = str | PathLike[str] | Recording | Beats

# Less cannot hold two beats at the slowest rate and show that they repeat.
_SHORTEST_RECORDING_S = 2.0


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
) -> Analysis:
    """Find every heartbeat interval in a file or a `Recording`. `Beats` are taken as they are.

    `kind`, `channels`, `rate_hz` and `unit` are those of `read`, and apply only to a file.
    `method` names a published method in place of the default, and `parameters` changes its
    settings by name. `progress` is called with the share of the recording read so far.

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
        return _run_method(source, method, parameters or {}, progress)
    if method not in (None, "default") or parameters:
        raise InputError(
            f"{name}: this is a list of beats, to which no method applies. "
            "Leave out --method and --set."
        )
    return Analysis(
        input=name,
        kind="beats",
        method="given",
        parameters={},
        beats=source,
        recording=None,
        warnings=(*source.warnings, *cautions(source)),
    )


def compare(test: Input | Analysis, reference: Input | Analysis) -> Comparison:
    """Score `test` against `reference`. A file or a `Recording` is first analysed by default."""
    return compare_beats(_beats_of(test), _beats_of(reference))


def _beats_of(source: Input | Analysis) -> Beats:
    return (source if isinstance(source, Analysis) else analyze(source)).beats


def _run_method(
    recording: Recording,
    name: str | None,
    parameters: Mapping[str, object],
    progress: Callable[[float], None] | None,
) -> Analysis:
    try:
        method = find_method(recording.kind, name)
        settings = override(method.settings, parameters)
    except InputError as error:
        raise InputError(f"{recording.name}: {str(error).rstrip('.')}.") from None
    if recording.duration_s < _SHORTEST_RECORDING_S:
        raise InputError(
            f"{recording.name}: {recording.duration_s:.2f} s is too short to measure a heart rate. "
            f"Give at least {_SHORTEST_RECORDING_S:g} s."
        )
    if method.choose_channels is not None:
        recording = method.choose_channels(recording)
    beats = method.run(recording if progress is None else watch(recording, progress), settings)
    return Analysis(
        input=recording.name,
        kind=recording.kind,
        method=method.name,
        parameters=flatten(settings),
        beats=beats,
        recording=recording,
        warnings=(*recording.warnings, *beats.warnings, *cautions(beats)),
    )
