"""Working out a table's layout from its first rows: where the numbers start, and their form."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from statistics import mode
from typing import NamedTuple

from fetalbeat.formats.labels import SIGNAL_ROLES, is_unit, role_of
from fetalbeat.formats.limits import MOST_COLUMNS
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.cells import (
    clock_period_s,
    is_missing,
    thousands_mark,
    trimmed,
    unit_suffix,
    value_of,
    without_suffix,
)
from fetalbeat.formats.table.header import find_header, is_setting, stated_rate_hz
from fetalbeat.formats.table.rows import Row
from fetalbeat.formats.table.store import Column

JUDGED_ROWS = 600

_NEARLY_NUMBER = re.compile(r"\d[\d.]*\S?[\d.]*")  # as 43O.5 is
# A preamble may have a few rows of numbers, but not this many together.
_STEADY_ROWS = 5
# Rows this long, and longer than the table is high, are series and not samples.
_FEWEST_ACROSS = 32


class Field(NamedTuple):
    """A column, and how its cells are written."""

    column: Column
    position: int
    thousands: str = ""
    suffix: str = ""
    """The unit that follows each number."""
    period: float = 0
    """After how much a clock or a counter starts again."""


@dataclass(frozen=True)
class Layout:
    """How to read a table."""

    first_line: int
    width: int
    """How many cells of a row may be filled."""
    open_ended: bool
    """Whether further cells are the words of a note."""
    fields: list[Field]
    rate_hz: float | None
    turned: list[Row] | None = None
    """All the rows, if the table was written on its side."""


def find_layout(request: Request, head: Sequence[Row], *, whole: bool) -> Layout | None:
    """Return the layout, or None if there is no table. `whole` says that no row follows `head`."""
    rows = [row for row in head if not row.is_empty]
    uncommented = [row for row in rows if not row.is_comment]
    series = _series_across(uncommented)
    if series and whole:
        turned = [
            Row(at + 1, list(cells)) for at, cells in enumerate(zip_longest(*series, fillvalue=""))
        ]
        layout = _upright(request, turned[:JUDGED_ROWS])
        return layout and replace(layout, turned=turned, rate_hz=stated_rate_hz(rows))
    if series:
        raise request.error(
            "is a table that lies on its side, and too large to be turned. "
            "Save it with one row for each sample."
        )
    return _upright(request, rows)


def _series_across(rows: Sequence[Row]) -> list[list[str]]:
    """Return the rows of a table in which each row is a series, or else nothing."""
    fewest = 2 if len(rows) == 1 else max(_FEWEST_ACROSS, 2 * len(rows))
    long = [row.cells for row in rows if sum(map(bool, map(str.strip, row.cells))) >= fewest]
    return long if all(_is_numeric(cells[:JUDGED_ROWS]) for cells in long) else []


def _upright(request: Request, rows: Sequence[Row]) -> Layout | None:
    uncommented = [row for row in rows if not row.is_comment]
    body = uncommented[len(uncommented) // 2 :]
    width = mode([len(row.cells) for row in body] or [0])
    if width > MOST_COLUMNS:
        raise request.error(
            f"has {width} columns, and the limit is {MOST_COLUMNS}. Save those that you need."
        )
    suffixes = [unit_suffix(_cells(body, at)) for at in range(width)]
    uncommented = [_without_suffixes(row, suffixes) for row in uncommented]
    numeric = [at for at in range(width) if _is_numeric(_cells(uncommented[-len(body) :], at))]
    data = _data_rows(uncommented, numeric)
    if not data:
        return None
    above = [row for row in rows if row.line < data[0].line]
    numbered = _cells(data[:3], 0) == ["1", "2", "3"]
    if (
        numbered
        and above
        and len(above[-1].cells) == width - 1 > 1
        and role_of(above[-1].cells[0]) != "time"
    ):
        above[-1] = Row(above[-1].line, ["", *above[-1].cells])  # R gives its row numbers no label
    header = find_header(request, above, numeric[-1] + 1, width)
    counts = re.fullmatch(r"[\d\s]+", "".join(data[0].cells))
    if header.counts_follow and counts and len(data) > 1:
        data = data[1:]
    width = max(width, min(len(header.labels), MOST_COLUMNS))
    fields = []
    for at in range(width):
        label, suffix = _at(header.labels, at), _at(suffixes, at)
        column = Column(label or str(at + 1), suffix or _at(header.units, at))
        cells = [cell for cell in _cells(data, at) if not is_missing(cell)]
        if label or cells or at in numeric:
            fields.append(_field(column, at, cells, at in numeric)._replace(suffix=suffix))
    worded = any(field.column.texts is not None for field in fields)
    return Layout(
        data[0].line, width, worded and bool(data[0].spaced), fields, stated_rate_hz(above)
    )


def _field(column: Column, at: int, cells: Sequence[str], numeric: bool) -> Field:
    """`cells` are those that are not missing. A signal may be lost in all that were judged."""
    measured = column.role in (*SIGNAL_ROLES, "interval", "maternal-rate", "contractions")
    # Numbers in an unknown form are to be refused, and not passed over as words.
    if measured and 2 * sum(bool(re.search(r"(?<![^\W\d])\d", cell)) for cell in cells) >= len(
        cells
    ):
        numeric = True
    elif not cells:
        numeric = column.role == "time" or (numeric and column.label.isdigit())
    if not numeric:
        return Field(replace(column, texts={}), at)
    if period_s := clock_period_s(cells):
        return Field(replace(column, clock=True), at, period=period_s)
    return Field(
        column, at, thousands_mark(cells), period=0 if measured else _counter_period(cells)
    )


def _counter_period(cells: Sequence[str]) -> int:
    """Return after how many rows a counter starts again from 0, as a packet's number does."""
    if not all(re.fullmatch(r"[0-9]{1,5}", cell) for cell in cells):
        return 0
    numbers = list(map(int, cells))
    period = max(numbers, default=0) + 1
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    counts = steps.count(1) + steps.count(1 - period) > 0.9 * len(steps)
    return period if counts and 1 - period in steps and period in (16, 64, 128, 256) else 0


def _data_rows(rows: Sequence[Row], numeric: Sequence[int]) -> Sequence[Row]:
    """Return the rows below the preamble and the header."""
    cells = [[_at(row.cells, at) for at in numeric] for row in rows]
    texts = [[cell for cell in row if value_of(cell) is None] for row in cells]
    named = [any(role_of(text) or is_unit(text) for text in row) for row in texts]
    fitting = [
        at
        for at, row in enumerate(cells)
        if not texts[at] and not _is_ruling(row, cells[at - 1] if at else ())
        and not is_setting(rows[at])
    ]  # fmt: skip
    if not fitting:
        return []
    runs = zip(fitting, fitting[_STEADY_ROWS - 1 :], strict=False)
    steady = next((at for at, end in runs if end - at < _STEADY_ROWS), fitting[0])
    first = fitting[0]
    # Numbers above the header belong to the preamble, unless they have a header of their own.
    if any(named[first:steady]) and not (first and named[first - 1]):
        header = max(at for at in range(first, steady) if named[at])
        first = next(at for at in fitting if at > header)
    # A first row with a slip in it is data too, to be refused and not taken for a heading.
    while first and texts[first - 1] and not named[first - 1] and not is_setting(rows[first - 1]):
        row = cells[first - 1]
        numbers = sum(not is_missing(cell) for cell in row) - len(texts[first - 1])
        mostly = numbers > len(texts[first - 1])
        decimal = any(named[: first - 1]) and any(re.search(r"\d[.,]\d", cell) for cell in row)
        headed = numbers and first > 1 and _is_header(cells[first - 2])
        if not (mostly or decimal or headed or _NEARLY_NUMBER.fullmatch(row[0])):
            break
        first -= 1
    return rows[first:]


def _is_ruling(cells: Sequence[str], above: Sequence[str]) -> bool:
    """Say whether a row without words is still no sample: blanks, or pandas' numbers for labels."""
    if all(map(is_missing, cells)):
        timed = len(cells) > 1 and any(role_of(cell) == "time" for cell in above)
        return timed or not cells or not cells[0]
    numbered = not cells[0] and list(map(value_of, cells[1:])) == list(range(len(cells) - 1))
    return numbered and not _is_header(above)


def _is_header(cells: Sequence[str]) -> bool:
    """Say whether a row labels every column, and at least one with a name that we know."""
    return all(cells) and any(map(role_of, cells))


def _at(cells: Sequence[str], position: int) -> str:
    return trimmed(cells[position]) if position < len(cells) else ""


def _cells(rows: Iterable[Row], position: int) -> list[str]:
    return [_at(row.cells, position) for row in rows]


def _without_suffixes(row: Row, suffixes: Sequence[str]) -> Row:
    cells = [without_suffix(cell, _at(suffixes, at)) for at, cell in enumerate(row.cells)]
    return row._replace(cells=cells)


def _is_numeric(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)] or list(filter(None, cells))
    return sum(value_of(cell) is not None for cell in filled) > len(filled) / 2
