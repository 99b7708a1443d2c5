"""The table of formats. A file is judged by its content, never by its name alone."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Recording
from fetalbeat.formats import beats_csv, fhrma, interval_list, matlab, table, unread, workbook
from fetalbeat.formats.edf import reader as edf
from fetalbeat.formats.request import Request
from fetalbeat.formats.sound import ffmpeg, libsndfile
from fetalbeat.formats.wfdb import annotations as wfdb_annotations
from fetalbeat.formats.wfdb import record as wfdb_record
from fetalbeat.formats.wfdb.header import Header

_HEAD_BYTES = 4096


class Format(NamedTuple):
    """How to know a format, from a path and the file's first bytes, and how to read it."""

    recognises: Callable[[Path, bytes], bool]
    read: Callable[[Request], Recording | Beats]


# The first that recognises a file reads it. The surest signs come first: quiet audio with an offset
# can look like an FHRMA trace, whose start time in turn can look like the short mark of an MP3.
FORMATS = (
    Format(edf.recognises, edf.read),
    Format(wfdb_record.recognises, wfdb_record.read),
    Format(matlab.recognises, matlab.read),
    Format(workbook.recognises, workbook.read),
    Format(libsndfile.recognises, libsndfile.read),
    Format(unread.recognises, unread.refuse),
    Format(wfdb_annotations.recognises, wfdb_annotations.read),
    Format(fhrma.recognises, fhrma.read),
    Format(libsndfile.is_untagged_mp3, libsndfile.read),
    Format(ffmpeg.recognises, ffmpeg.read),
    Format(beats_csv.is_empty, beats_csv.read_empty),
    Format(interval_list.recognises, interval_list.read),
    Format(table.recognises, table.read),
)


def format_of(path: Path) -> Format | None:
    """Return the format of a file, or None if it is in none of them."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return next((each for each in FORMATS if each.recognises(path, head)), None)


def locate(path: Path) -> Path:
    """Return the file that a path stands for: the bare name of a WFDB record means its header."""
    header = None if path.is_file() else Header.of_record(path)
    return header.path if header else path
