"""Reading and writing files. Every format gives a `Recording` or `Beats`; see catalogue.py."""

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.kinds import Kind, Unit
from fetalbeat.core.recording import Recording, hiding_all_but
from fetalbeat.core.signals import DOPPLER_LABEL, GATE_LABELS
from fetalbeat.formats.catalogue import format_of, locate
from fetalbeat.formats.folders import files_of, is_recording
from fetalbeat.formats.request import Request
from fetalbeat.formats.sound import ffmpeg

__all__ = ["files_of", "is_recording", "read"]


def read(
    path: str | os.PathLike[str],
    *,
    kind: Kind | None = None,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: Unit | None = None,
) -> Recording | Beats:
    """Open a recording or a list of beats, judging its format by its content.

    `kind` and `channels` override what is worked out from the file. `rate_hz` is the sample rate
    of a file that does not state it, and `unit` is that of a list of beats or a column of times.
    Bad input, and an option that does not apply to the file, raise `InputError`.
    """
    names = (channels,) if isinstance(channels, str) else tuple(map(str, channels or ()))
    request = Request(Path(path), kind, names, rate_hz, unit)
    with _refusing_unreadable(request):
        request = replace(request, path=locate(request.path))
        _check_file(request)
        found = format_of(request.path)
        # Asking ffmpeg takes a process, so it is the last resort, and no row of the catalogue.
        if found is None and not ffmpeg.finds_sound(request.path):
            hint = "If it is a WFDB signal file, put its .hea file beside it. Else give"
            raise request.error(
                "is not a recording in a known format. "
                f"{hint if request.path.suffix.lower() == '.dat' else 'Give'} audio, EDF, WFDB, "
                "an FHRMA trace, a MATLAB file, a workbook, or a table saved as CSV."
            )
        content = (found.read if found else ffmpeg.read)(request)
    if isinstance(content, Beats):
        return content
    recording = _guarded(request, content)
    # Programs take the board's chosen signal from the first column. Methods get the gates too.
    if recording.channels == (*GATE_LABELS, DOPPLER_LABEL) and not names:
        return hiding_all_but(recording, DOPPLER_LABEL)
    return recording


def _check_file(request: Request) -> None:
    status = request.path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise request.error("is a folder. Give a file in it, or use `fetalbeat batch`.")
    if not stat.S_ISREG(status.st_mode):
        raise request.error("is a pipe or a device, which cannot be read twice. Save it as a file.")
    if status.st_size == 0:
        raise request.error("is empty. Check that it was saved and copied whole.")


def _guarded(request: Request, recording: Recording) -> Recording:
    """Samples are read later, by when the file may be gone."""

    def source(start: int, stop: int, size: int) -> Iterator[Floats]:
        with _refusing_unreadable(request):
            yield from recording._source(start, stop, size)

    return replace(recording, _source=source)


@contextmanager
def _refusing_unreadable(request: Request) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, NotADirectoryError) as error:
        raise request.error("does not exist. Check the name.") from error
    except OSError as error:
        raise request.error(
            f"cannot be read ({error.strerror or error}). Check its permissions and the disk."
        ) from error
