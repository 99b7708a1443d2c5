"""WFDB records, named by their header, their signal file or their bare name."""

import shutil
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Recording
from fetalbeat.formats.assembly import assemble
from fetalbeat.formats.channels import Channel
from fetalbeat.formats.limits import check_limits
from fetalbeat.formats.request import Request
from fetalbeat.formats.wfdb.header import Header
from fetalbeat.formats.wfdb.package import wfdb_package

# From signal(5). Format 8 is left out: it holds differences, so it cannot be read in blocks.
_SAMPLE_BITS = {
    "16": 16, "24": 24, "32": 32, "61": 16, "80": 8, "160": 16,
    "212": 12, "310": 32 / 3, "311": 32 / 3,
}  # fmt: skip
_FLAC_FORMATS = ("508", "516", "524")


def header_of(path: Path) -> Header | None:
    """Return the header of the record that this file is the header or a signal file of."""
    header = Header.at(path)
    if header is None and (beside := Header.beside(path)):
        return beside if path.name.lower() in map(str.lower, beside.file_names) else None
    return header


def recognises(path: Path, head: bytes) -> bool:
    """A signal file has no mark of its own, so it is known by the header that names it."""
    return header_of(path) is not None


def read(request: Request) -> Recording:
    """Open a WFDB record."""
    request.refuse("--unit", because="this is a WFDB record of signals")
    header = header_of(request.path)
    if header is None:
        raise request.error("has no WFDB header. Put the record's .hea file beside it.")
    rate_hz = _frame_rate_hz(request, header)
    _check_files(request, header)
    record = _Record(header)
    with _guarded_package(request) as wfdb:
        fields = wfdb.rdheader(record.name)
    frames, warnings = _frames(request, header, fields, rate_hz)
    per_frame: list[int] = fields.samps_per_frame
    channels = [
        Channel(at, label or str(at + 1), unit, rate_hz * count, frames * count)
        for at, (label, unit, count) in enumerate(
            zip(fields.sig_name, fields.units, per_frame, strict=True)
        )
    ]

    def signals(first: int, end: int | None) -> list[Floats]:
        with _guarded_package(request) as wfdb, np.errstate(all="raise"):
            return list(wfdb.rdrecord(record.name, first, end, smooth_frames=False).e_p_signal)

    whole = cache(lambda: signals(0, None))

    def fetch(indexes: Sequence[int], start: int, stop: int) -> Floats:
        count = per_frame[indexes[0]]
        # The wfdb package reads only the whole of a record whose header gives no length.
        first = start // count if header.length else 0
        stretch = signals(first, -(-stop // count)) if header.length else whole()
        skip = first * count
        return np.column_stack([stretch[at][start - skip : stop - skip] for at in indexes])

    return assemble(request, channels, fetch, warnings=warnings)


def _frame_rate_hz(request: Request, header: Header) -> float:
    if header.rate_hz:
        request.refuse("--rate", because=f"the header states a rate of {header.rate_hz:g} Hz")
    rate_hz = header.rate_hz or request.rate_hz
    if rate_hz is None:
        raise request.error("the WFDB header gives no sample rate. Give --rate HZ.")
    duration_s = (header.length or 0) / rate_hz
    check_limits(request, channels=header.signals, rate_hz=rate_hz, duration_s=duration_s)
    return rate_hz


def _check_files(request: Request, header: Header) -> None:
    if header.segmented:
        raise request.error("is a WFDB record in several segments. Give one segment's header.")
    if not 0 < header.signals == len(header.file_names):
        raise request.error(
            f"the WFDB header announces {header.signals} signals and describes "
            f"{len(header.file_names)}. Give a record with signals and a whole header."
        )
    files = header.signal_files()
    for name in header.file_names:
        if "::" in name or name not in files:
            raise request.error(
                f"the WFDB signal file {name} is not beside its header. Put it in the same folder."
            )


class _Record:
    """A name that the wfdb package can only take for this record on this disk.

    The package wants a header that ends in .hea and signal files spelt as it spells them, and it
    splits a name into URLs at "::". A record that is otherwise gets links in a temporary folder.
    """

    def __init__(self, header: Header) -> None:
        files = header.signal_files()
        # An absolute path cannot start like a URL.
        self.name = str(header.path.parent.resolve() / header.path.stem)
        misspelt = any(path.name != name for name, path in files.items())
        if misspelt or header.path.suffix != ".hea" or "::" in self.name:
            folder = Path(mkdtemp())
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            for name, path in {**files, "record.hea": header.path}.items():
                (folder / name).symlink_to(path.resolve())
            self.name = str(folder / "record")


def _frames(request: Request, header: Header, fields: Any, rate_hz: float) -> tuple[int, list[str]]:
    """Return how many frames the signal files hold, with a warning if the header says more."""
    if fields.file_name != header.file_names or not all(fields.samps_per_frame):
        raise request.error(
            "the WFDB header has a signal line that cannot be read. Use only ASCII letters, "
            "digits, '-' and '_' in the names of signal files."
        )
    frames = header.length
    for name in dict.fromkeys(header.file_names):
        signals = [at for at, file_name in enumerate(header.file_names) if file_name == name]
        code = fields.fmt[signals[0]]
        if code in _FLAC_FORMATS and header.length:
            continue
        if code not in _SAMPLE_BITS:
            raise request.error(f"WFDB format {code} is not read. Convert the record to format 16.")
        size = header.signal_files()[name].stat().st_size - (fields.byte_offset[signals[0]] or 0)
        frame_bits = _SAMPLE_BITS[code] * sum(fields.samps_per_frame[at] for at in signals)
        held = max(0, int(8 * size / frame_bits))
        frames = held if frames is None else min(frames, held)
    frames = frames or 0
    if any((skew or 0) > frames for skew in fields.skew):
        raise request.error("the WFDB header gives a skew longer than the record. Correct it.")
    if header.length and frames < header.length:
        return frames, [
            f"The header gives a length of {header.length / rate_hz:g} s. "
            f"The signal file holds {frames / rate_hz:g} s, which were read."
        ]
    return frames, []


@contextmanager
def _guarded_package(request: Request) -> Iterator[Any]:
    """The wfdb package meets damage with exceptions of any type, `Exception` itself included."""
    try:
        with wfdb_package() as wfdb:
            yield wfdb
    except Exception as error:
        raise request.error(
            f"is a damaged WFDB record ({error!r}). Export or copy the record again."
        ) from error
