"""From decoded sound to a `Recording`, whichever decoder it came from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Gap, Recording, Source, select_channels
from fetalbeat.formats.channels import find_named
from fetalbeat.formats.choice import check_channel_count, check_waveform_rate
from fetalbeat.formats.request import Request

_MOST_VALUES = 1 << 20


class Sound(NamedTuple):
    """What a decoder offers."""

    rate_hz: float
    channels: int
    length: int
    source: Source
    gaps: tuple[Gap, ...] = ()


def check_options(request: Request) -> None:
    """Refuse the options that do not apply to audio."""
    request.refuse("--rate", "--unit", because="an audio file states its own sample rate")
    if request.kind in ("ctg", "beats"):
        request.require_kind("doppler", because="an audio file holds a waveform")


def as_recording(request: Request, sound: Sound, warnings: Sequence[str] = ()) -> Recording:
    """Return the sound as Doppler audio with all its channels, unless the options say otherwise."""
    if sound.length == 0:
        raise request.error("holds no sound. Check that it was saved and copied whole.")

    def source(start: int, stop: int, size: int) -> Iterator[Floats]:
        # All channels are decoded, however few of them are named.
        return sound.source(start, stop, min(size, max(1, _MOST_VALUES // sound.channels)))

    recording = Recording(
        kind=request.kind or "doppler",
        rate_hz=float(sound.rate_hz),
        channels=tuple(str(number + 1) for number in range(sound.channels)),
        length=sound.length,
        _source=source,
        gaps=sound.gaps,
        name=str(request.path),
        warnings=tuple(warnings),
    )
    if request.channels:
        recording = select_channels(recording, find_named(request, recording.channels))
    check_channel_count(request, recording.kind, recording.channels)
    check_waveform_rate(request, recording.kind, recording.rate_hz)
    return recording
