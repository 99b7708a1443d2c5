"""Finding and parsing the header of a WFDB record (PhysioNet's header(5))."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from fetalbeat.formats.request import Request

_LARGEST_BYTES = 1 << 20
_DEFAULT_GAIN = 200.0

_REAL = r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_WHOLE = r"[-+]?\d{1,18}"
# Name, perhaps segments, signals; then, each if the one before is there: rate, length and start.
_RECORD_LINE = re.compile(
    rf"\S+?(?P<segments>/\d+)?\s+(?P<signals>\d{{1,9}})"
    rf"(\s+(?P<rate>{_REAL})(/\S+)?(\s+(?P<length>\d{{1,18}})(\s+(?P<start>.+))?)?)?"
)
# After the gain come the resolution, the zero, the first value, a checksum and a block size.
_SIGNAL_LINE = re.compile(
    r"(?P<file>\S+)\s+(?P<code>\d{1,18})(x(?P<count>\d{1,9}))?"
    r"(:(?P<skew>\d{1,9}))?(\+(?P<offset>\d{1,18}))?"
    rf"(\s+(?P<gain>[-+]?{_REAL})(\((?P<baseline>{_WHOLE})\))?(/(?P<unit>\S*))?"
    rf"(?P<numbers>(\s+{_WHOLE}){{0,5}}))?(\s+(?P<label>.*))?"
)


class Signal(NamedTuple):
    """One line of a header: a signal, or in a record of segments a segment's name and length."""

    file: str
    code: int
    """The format of its samples, or a segment's length."""
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    first: int
    """The value that the differences of format 8 start from."""
    unit: str
    label: str

    @classmethod
    def of(cls, line: re.Match[str]) -> "Signal":
        """Fill in the specification's defaults."""
        numbers = [int(number) for number in (line["numbers"] or "").split()]
        zero = numbers[1] if len(numbers) > 1 else 0
        return cls(
            file=line["file"],
            code=int(line["code"]),
            per_frame=int(line["count"] or 1),
            skew=int(line["skew"] or 0),
            offset=int(line["offset"] or 0),
            gain=float(line["gain"] or 0) or _DEFAULT_GAIN,
            baseline=int(line["baseline"] or zero),
            first=numbers[2] if len(numbers) > 2 else zero,
            unit=line["unit"] or "mV",
            label=line["label"] or "",
        )


class Header:
    """The header of a record, or of one of its segments."""

    def __init__(self, path: Path, record_line: re.Match[str], lines: list[Signal]) -> None:
        self.path = path
        self.lines = lines
        self.segmented = bool(record_line["segments"])
        self.signals = int(record_line["signals"])
        self.rate_hz = float(record_line["rate"] or 0) or None
        """None where the header gives no rate, for which the specification would assume 250 Hz."""
        self.length = int(record_line["length"] or 0) or None
        self.start = record_line["start"] or ""

    def signal_files(self) -> dict[str, Path]:
        """Return by name the signal files that lie beside the header, in any of the usual cases.

        A folder in a name is passed over: a header is not to send the reader elsewhere.
        """
        found = {}
        for given in dict.fromkeys(line.file for line in self.lines if "://" not in line.file):
            name = re.split(r"[/\\:]", given)[-1]
            stem, dot, suffix = name.rpartition(".")
            spellings = (name, stem + dot + suffix.upper(), name.upper(), name.lower())
            paths = (self.path.parent / each for each in spellings if "\0" not in each)
            # Unlike Path.is_file, this does not raise for a name that is too long to exist.
            if path := next(filter(os.path.isfile, paths), None):
                found[given] = path
        return found

    def segment(self, name: str) -> "Header | None":
        """Return the header of one of this record's segments, if it lies beside it."""
        plain = re.fullmatch(r"\w[-\w.]{0,200}", name)
        header = Header.of_record(self.path.parent / name) if plain else None
        return header if header and not header.segmented else None

    def files(self) -> list[Path]:
        """Return every file of the record that is there, the header first."""
        if not self.segmented:
            return [self.path, *self.signal_files().values()]
        segments = filter(None, (self.segment(line.file) for line in self.lines))
        return [self.path, *(path for segment in segments for path in segment.files())]

    def is_segment(self) -> bool:
        """Say whether it is part of a record beside it, whose name its own starts with."""
        name = self.path.stem
        others = (Header.of_record(self.path.parent / name[:end]) for end in range(1, len(name)))
        return any(
            other.segmented and any(line.file == name for line in other.lines)
            for other in filter(None, others)
        )

    @classmethod
    def at(cls, path: Path) -> "Header | None":
        """Return the header in this file, or None if the file is no header."""
        if not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
            return None
        lines = (
            line.strip() for line in path.read_bytes().decode("utf-8-sig", "replace").splitlines()
        )
        first, *others = [line[:1000] for line in lines if line and line[0] != "#"] or [""]
        if not (record_line := _RECORD_LINE.fullmatch(first)):
            return None
        signals = [Signal.of(line) for line in map(_SIGNAL_LINE.fullmatch, others) if line]
        if len(signals) < len(others):
            return None
        # A few lines of any table could pass for a header with no signal file.
        if path.suffix.lower() != ".hea" and not any(
            ".dat" in signal.file.lower() for signal in signals
        ):
            return None
        return cls(path, record_line, signals)

    @classmethod
    def of_record(cls, record: Path) -> "Header | None":
        """Return the header of the record with this bare name."""
        paths = (record.parent / (record.name + suffix) for suffix in (".hea", ".HEA"))
        return next(filter(None, map(cls.at, paths)), None)

    @classmethod
    def beside(cls, path: Path) -> "Header | None":
        """Return the header of the record that a file such as a02.dat or a02.fqrs.txt is from."""
        records = (path.parent / stem for stem in stems_of(path))
        return next(filter(None, map(cls.of_record, records)), None)


def stems_of(path: Path) -> list[str]:
    """Return the name without one suffix, without two, and so on: a02.fqrs, then a02."""
    parts = path.name.split(".")
    return [".".join(parts[:end]) for end in range(len(parts) - 1, 0, -1)]


def sample_rate_hz(request: Request, stated_hz: float | None = None) -> float:
    """Return the rate that a file's sample numbers count in: its own, its record's or `--rate`."""
    header = Header.beside(request.path)
    if stated_hz:
        request.refuse("--rate", because=f"the file states a rate of {stated_hz:g} Hz")
    rate_hz = stated_hz or request.rate_hz or (header and header.rate_hz)
    if not rate_hz:
        raise request.error(
            "counts in samples, and neither it nor a WFDB header beside it gives the sample rate. "
            "Give --rate HZ."
        )
    return rate_hz
