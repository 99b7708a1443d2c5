"""Which files in a folder are recordings, and which files belong together."""

from pathlib import Path

from fetalbeat.core.errors import InputError
from fetalbeat.formats import beats_csv, fhrma, table, unread, workbook
from fetalbeat.formats.catalogue import format_of, locate
from fetalbeat.formats.labels import SIGNAL_ROLES
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.layout import Layout
from fetalbeat.formats.wfdb import annotations as wfdb_annotations
from fetalbeat.formats.wfdb import record as wfdb_record
from fetalbeat.formats.wfdb.header import Header, stems_of

# A file with such a name was meant as a recording, so if it is broken the user should hear of it.
_RECORDING_SUFFIXES = (
    *(".wav", ".flac", ".ogg", ".opus", ".mp3", ".m4a", ".aac", ".edf", ".bdf", ".hea"),
    *(".ac3", ".ape", ".tta", ".mts", ".m2ts", ".dss", ".voc", ".acq", ".adicht", ".hrm", ".gdf"),
    *fhrma.RATE_LABELS,
)
_NO_INPUTS = (wfdb_annotations.read, beats_csv.read_empty, unread.refuse)
# PhysioNet's lists of record names, which may be rising numbers.
_INDEX_NAMES = ("RECORDS", "ANNOTATORS")


def is_recording(path: Path) -> bool:
    """Say whether a file found in a folder should be analysed.

    A WFDB record counts once, by its header. A list of beats counts only if no recording of the
    same name lies beside it. Annotation files, hidden files and documents do not count.
    """
    if path.name.startswith((".", *_INDEX_NAMES)) or not path.is_file():
        return False
    meant = path.suffix.lower() in _RECORDING_SUFFIXES
    try:
        found = format_of(path)
        if found is None or found.read in _NO_INPUTS:
            return meant
        if found.read is wfdb_record.read:
            header = Header.at(path)
            return header is not None and not header.is_segment()
        if found.read is table.read:
            return meant or _is_input_table(path, table.judge(Request(path))[1])
        if found.read is workbook.read:
            return any(_is_input_table(path, each) for each in workbook.layouts(Request(path)))
    except (OSError, InputError):
        return meant or path.suffix.lower() in (".csv", ".tsv")
    return True


def files_of(path: Path) -> list[Path]:
    """Return the files that make up a recording: itself, or a WFDB header and its signal files."""
    header = wfdb_record.header_of(locate(path))
    return [path] if header is None else header.files()


def _is_input_table(path: Path, layout: Layout | None) -> bool:
    if layout is None:
        return False
    columns = [field.column for field in layout.fields if field.column.texts is None]
    roles = {column.role for column in columns}
    timed = bool(roles & {"time", "interval"})
    # A table of patients or of results has names in it, or labels, and no time.
    if len(columns) < len(layout.fields) and not timed:
        return False
    if roles & set(SIGNAL_ROLES) and "interval" not in roles:
        return True
    unlabelled = all(column.label.isdigit() for column in columns)
    return (timed or unlabelled or len(columns) == 1) and not _has_recording_beside(path)


def _has_recording_beside(path: Path) -> bool:
    """Say whether a file such as clean.beats.txt lies beside one such as clean.flac."""
    stems = stems_of(path)
    suffixes = [*_RECORDING_SUFFIXES, *map(str.upper, _RECORDING_SUFFIXES)]
    return any(path.with_name(stem + suffix).is_file() for stem in stems for suffix in suffixes)
