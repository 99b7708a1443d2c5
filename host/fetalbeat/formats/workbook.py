"""Excel workbooks, .xlsx and .xls. A sheet is read as any other table."""

import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from fetalbeat.core.beats import Beats
from fetalbeat.core.errors import InputError
from fetalbeat.core.recording import Recording
from fetalbeat.formats.channels import labelled
from fetalbeat.formats.labels import SIGNAL_ROLES
from fetalbeat.formats.limits import check_unpacked
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.layout import JUDGED_ROWS, Layout, find_layout
from fetalbeat.formats.table.meaning import interpret
from fetalbeat.formats.table.parsing import parse
from fetalbeat.formats.table.rows import Row

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_ZIP_MARK, _XLS_MARK = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_READ_BYTES = 1 << 22
# calamine holds every cell between the first and the last, filled or not, at this size.
_CELL_BYTES = 32
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,7})(\d{1,10})["'][^<>/]*>""")
# The Dimensions record of each sheet ([MS-XLS] 2.4.90): where its rows and its columns end.
_XLS_EXTENT = re.compile(rb"\0\x02\x0e\0..\0\0(..[\0\x01]\0).\0(.[\0\x01])\0\0", re.DOTALL)


class _Sheet(NamedTuple):
    name: str
    layout: Layout


def recognises(path: Path, head: bytes) -> bool:
    """Both are archives, whose marks other documents share."""
    if head.startswith(_XLS_MARK):
        return path.suffix.lower() not in (".doc", ".ppt", ".msg", ".db")
    if not head.startswith(_ZIP_MARK):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def read(request: Request) -> Recording | Beats:
    """Read the one sheet that holds a table, or the one that `--channel sheet=NAME` names."""
    named = [
        name.partition("=")[2] for name in request.channels if name.lower().startswith("sheet=")
    ]
    others = tuple(name for name in request.channels if not name.lower().startswith("sheet="))
    with _opened(request) as book:
        chosen = _chosen(request, book, named)
        table = parse(request, chosen.layout, _rows(book.get_sheet_by_name(chosen.name)))
        table.extras.left_out += [
            f"sheet {name}" for name in book.sheet_names if name != chosen.name
        ]
    return interpret(replace(request, channels=others), table)


def layouts(request: Request) -> list[Layout]:
    """Return the layout of each sheet that holds a table."""
    with _opened(request) as book:
        return [sheet.layout for sheet in _tables(request, book, book.sheet_names)]


def _chosen(request: Request, book: "CalamineWorkbook", named: list[str]) -> _Sheet:
    names = book.sheet_names
    if named:
        names = [names[at] for name in named for at in labelled(name, names)]
    sheets = list(_tables(request, book, names))
    known = [
        sheet
        for sheet in sheets
        if any(
            field.column.role in (*SIGNAL_ROLES, "interval", "time")
            for field in sheet.layout.fields
        )
    ]
    sheets = known or sheets
    if not sheets:
        raise request.error(
            f"has no {'such ' if named else ''}sheet with a table of numbers. "
            f"Its sheets are: {', '.join(book.sheet_names)}."
        )
    if len(sheets) > 1:
        raise request.error(
            f"has tables on several sheets ({', '.join(sheet.name for sheet in sheets)}). "
            f'Choose one, as with --channel "sheet={sheets[0].name}".'
        )
    return sheets[0]


def _tables(request: Request, book: "CalamineWorkbook", names: list[str]) -> Iterator[_Sheet]:
    from python_calamine import SheetTypeEnum

    for each in book.sheets_metadata:
        if each.name in names and each.typ == SheetTypeEnum.WorkSheet:
            head = list(islice(_rows(book.get_sheet_by_name(each.name)), JUDGED_ROWS + 1))
            if layout := find_layout(request, head, whole=len(head) <= JUDGED_ROWS):
                yield _Sheet(each.name, layout)


def _rows(sheet: "CalamineSheet") -> Iterator[Row]:
    if sheet.start is not None:
        # The rows are counted from the top of the sheet; the columns from the first in use.
        for line, cells in enumerate(sheet.iter_rows(), 1):
            yield Row(line, list(map(_as_text, cells)))


def _as_text(cell: object) -> str:
    """Write a cell as the table reader knows it."""
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, date):  # a time that falls on midnight
        return f"{cell.isoformat()}T00:00:00"
    if isinstance(cell, timedelta):
        return f"{cell.days} days {(datetime.min + cell % timedelta(days=1)).time().isoformat()}"
    if isinstance(cell, float) and cell % 1:  # 1.042 must not look like a thousand and 42
        return f"{cell:.16e}" if re.fullmatch(r"-?\d{1,3}\.\d{3}", repr(cell)) else repr(cell)
    return f"{cell:.0f}" if isinstance(cell, float) else str(cell)


@contextmanager
def _opened(request: Request) -> Iterator["CalamineWorkbook"]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(request.path):
            _check_xlsx_size(request)
        else:
            _check_xls_size(request)
        # Given a name, calamine would go by its suffix.
        with request.path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        yield book
    except InputError:
        raise
    except BaseException as error:
        damage = (
            CalamineError,
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            RuntimeError,
            ValueError,
            OverflowError,
        )
        # A panic in calamine has no class that can be imported.
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise request.error(
            f"is no workbook that can be opened ({str(error)[:80]}). If it has a password, save "
            "it without; else save it anew as .xlsx or CSV."
        ) from error


def _check_xls_size(request: Request) -> None:
    """calamine loads all the sheets of an .xls at once."""
    check_unpacked(request, request.path.stat().st_size)
    extents = _XLS_EXTENT.findall(request.path.read_bytes())
    sizes = (struct.unpack("<IH", rows + columns) for rows, columns in extents)
    check_unpacked(request, _CELL_BYTES * sum(rows * columns for rows, columns in sizes))


def _check_xlsx_size(request: Request) -> None:
    """Refuse what unpacks to too much, or has cells so far apart that the sheet would."""
    with zipfile.ZipFile(request.path) as archive:
        check_unpacked(request, sum(part.file_size for part in archive.infolist()))
        for part in archive.infolist():
            letters, last_row, text = {b"A"}, 0, b""
            with archive.open(part) as content:
                while data := content.read(_READ_BYTES):
                    text = text[-1000:] + data
                    cells = _CELL.findall(text)
                    letters.update(column for column, _ in cells)
                    last_row = max(last_row, *(int(row) for _, row in cells), 0)
            check_unpacked(request, _CELL_BYTES * last_row * max(map(_column_number, letters)))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
