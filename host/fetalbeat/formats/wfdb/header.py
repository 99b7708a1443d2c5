"""Finding and parsing the header of a WFDB record (PhysioNet's header(5))."""

import os
import re
from pathlib import Path

from fetalbeat.formats.request import Request

_LARGEST_BYTES = 1 << 20

# Name, perhaps segments, signals; then, each if the one before is there: rate, length, and more.
_RECORD_LINE = re.compile(
    r"(?P<name>[-\w.]+)(?P<segments>/\d+)?[ \t]+(?P<signals>\d{1,9})"
    r"([ \t]+(?P<rate>\d+\.?\d*)(/\S+)?([ \t]+(?P<length>\d{1,18})([ \t]+[\d:./ ]+)?)?)?"
)
# A file name, which unlike the first cell of a table has a letter in it, and a format.
_SIGNAL_LINE = re.compile(r"(?P<file>(?=\S*[^\W\d])\S+)[ \t]+\d+(x\d+)?(:\d+)?(\+\d+)?(\s.*)?")


class Header:
    """What is needed of a header without the wfdb package: whether it is one, and its files."""

    def __init__(self, path: Path, record_line: re.Match[str], file_names: list[str]) -> None:
        self.path = path
        self.file_names = file_names
        """Each signal's file, or each segment's name."""
        self.segmented = bool(record_line["segments"])
        self.signals = int(record_line["signals"])
        self.rate_hz = float(record_line["rate"] or 0) or None
        """None where the header gives no rate, for which the wfdb package would assume 250 Hz."""
        self.length = int(record_line["length"] or 0) or None

    def signal_files(self) -> dict[str, Path]:
        """Return by name the signal files that lie beside the header, in any of the usual cases."""
        found = {}
        for name in dict.fromkeys(self.file_names):
            stem, dot, suffix = name.rpartition(".")
            spellings = (name, stem + dot + suffix.upper(), name.upper(), name.lower())
            paths = (self.path.parent / each for each in spellings if Path(each).name == each)
            # Unlike Path.is_file, this does not raise for a name that is too long to exist.
            if path := next(filter(os.path.isfile, paths), None):
                found[name] = path
        return found

    @classmethod
    def at(cls, path: Path) -> "Header | None":
        """Return the header in this file, or None if the file is no header."""
        if not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
            return None
        lines = (
            line.strip() for line in path.read_bytes().decode("utf-8-sig", "replace").splitlines()
        )
        first, *others = [line for line in lines if line and not line.startswith("#")] or [""]
        record_line = _RECORD_LINE.fullmatch(first)
        signal_lines = [_SIGNAL_LINE.fullmatch(line) for line in others]
        names = [line["file"] for line in signal_lines if line]
        if not record_line or len(names) < len(others):
            return None
        # A few lines of any table could pass for a header with no signal file.
        if path.suffix.lower() != ".hea" and not any(".dat" in name.lower() for name in names):
            return None
        return cls(path, record_line, names)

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
