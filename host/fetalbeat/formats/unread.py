"""Formats that are known but not read, each with the way to convert it."""

import re
from pathlib import Path
from typing import NamedTuple, NoReturn

from fetalbeat.formats.request import Request


class _Known(NamedTuple):
    name: str
    advice: str
    mark: bytes = rb"(?!)"
    suffixes: tuple[str, ...] = ()
    """For a format with no mark. They count only if the file is not text."""


_AS_CSV = "Save its numbers as CSV, with a first row that names the columns"
_FROM_PROGRAM = "Export it as text or EDF from the program that made it"
_UNPACK = "Unpack it, and give a recording from it; a table must be saved as CSV or .xlsx"
_SIGNAL_ONLY = "Give the recorded signal; a picture of a trace cannot be read"

# The first that fits counts.
_FORMATS = (
    _Known(
        "an OpenDocument sheet", "Save it as .xlsx or CSV", rb"PK\x03\x04.{26}mimetype.*spreadsheet"
    ),
    _Known(
        "a binary or Numbers workbook", "Save it as .xlsx or CSV", suffixes=(".xlsb", ".numbers")
    ),
    _Known(
        "a NumPy file",
        "Load it, and use fetalbeat.Recording.from_samples",
        rb"\x93NUMPY|PK\x03\x04.{26}\w+\.npy",
    ),
    _Known("a zip archive or an office document", _UNPACK, rb"PK\x03\x04"),
    _Known("an older office document", _AS_CSV, rb"\xd0\xcf\x11\xe0"),
    _Known(
        "a compressed archive",
        _UNPACK,
        rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar",
    ),
    _Known("an HDF5 file that is not MATLAB's", _AS_CSV, rb"\x89HDF\r\n"),
    _Known("a Parquet or Arrow table", _AS_CSV, rb"PAR1\x15|ARROW1\0"),
    _Known("an SPSS, Stata or SQLite file", _AS_CSV, rb"\$FL[23]@|<stata_dta>|SQLite format 3"),
    _Known("an AcqKnowledge file", _FROM_PROGRAM, suffixes=(".acq",)),
    _Known("a LabChart file", _FROM_PROGRAM, suffixes=(".adicht", ".adidat")),
    _Known("a LabVIEW TDMS file", _FROM_PROGRAM, rb"TDSm.\0\0\0"),
    _Known("a GDF recording", _FROM_PROGRAM, rb"GDF [12]\.\d\d"),
    _Known("a BrainVision header", _FROM_PROGRAM, rb"(\xef\xbb\xbf)?Brain ?Vision Data Exchange"),
    _Known("a Garmin FIT file", _AS_CSV, rb".{8}\.FIT"),
    _Known(
        "a Polar HRM file",
        "If it says Interval=238, copy the numbers below [HRData] to a file of their own, under "
        "the heading RR (ms)",
        rb"(\xef\xbb\xbf)?\[Params\]\s+Version=",
    ),
    _Known("a DICOM file", "Export its sound as WAV, or the clip as a video", rb".{128}DICM"),
    _Known(
        "a PDF or an image",
        _SIGNAL_ONLY,
        rb"%PDF-|\x89PNG\r\n|\xff\xd8\xff[\xdb\xe0\xe1]|GIF8[79]a",
    ),
    _Known(
        "a pointer of Git LFS, and not the file itself",
        "Run `git lfs pull`",
        rb"version https://git-lfs",
    ),
    _Known(
        "fetalbeat's list of events",
        "Give the beats.csv beside it",
        rb"(\xef\xbb\xbf)?event.start_s.stop_s.size",
    ),
)


def recognises(path: Path, head: bytes) -> bool:
    """Say whether the file is in one of these formats."""
    return _known(path, head) is not None


def refuse(request: Request) -> NoReturn:
    """Name the format, and the way out."""
    with request.path.open("rb") as file:
        known = _known(request.path, file.read(4096))
    name, advice = known[:2] if known else ("in an unknown format", _AS_CSV)
    raise request.error(f"is {name}, which is not read. {advice}.")


def _known(path: Path, head: bytes) -> _Known | None:
    for known in _FORMATS:
        named = path.suffix.lower() in known.suffixes and b"\0" in head
        if named or re.match(known.mark, head, re.DOTALL):
            return known
    return None
