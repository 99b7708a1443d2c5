"""Turning the rows of a text table or a sheet into a `Table`."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Mark
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.cells import is_missing, trimmed, value_of, without_suffix
from fetalbeat.formats.table.layout import Field, Layout
from fetalbeat.formats.table.rows import Row
from fetalbeat.formats.table.store import ROWS_A_BLOCK, Extras, Table

# Further words in a column all count as one: it is then free text, or names too many to list.
_MOST_TEXTS = 500
_MOST_SPELLINGS = 20


def parse(request: Request, layout: Layout, rows: Iterable[Row]) -> Table:
    """Read every row, and refuse any that the layout does not explain."""
    extras = Extras(layout.rate_hz)
    body = _body(request, layout, layout.turned or rows, extras)

    def blocks() -> Iterator[Floats]:
        last = np.full(len(layout.fields), np.nan)
        while block := list(islice(body, ROWS_A_BLOCK)):
            values = np.column_stack([_values(request, block, each) for each in layout.fields])
            for at, field in enumerate(layout.fields):
                if field.period:
                    last[at] = _unwrap(values[:, at], last[at], field.period)
            yield values

    return Table([field.column for field in layout.fields], blocks(), extras)


def _body(request: Request, layout: Layout, rows: Iterable[Row], extras: Extras) -> Iterator[Row]:
    count = pending = 0
    for row in rows:
        if row.line < layout.first_line:
            continue
        if row.is_empty:
            pending += 1
        elif not row.is_comment:
            beyond = " ".join(row.cells[layout.width :]).strip()
            if beyond.startswith("#") and not is_missing(beyond):
                extras.marks.append(Mark(count, beyond.lstrip("#* ")))
            elif beyond and not layout.open_ended:
                raise request.error(
                    f"line {row.line} has {len(row.cells)} cells, and the rows before it "
                    f"have {layout.width}. Correct it."
                )
            extras.empty_rows += pending
            count, pending = count + 1, 0
            yield row


def _values(request: Request, rows: list[Row], field: Field) -> Floats:
    at, column = field.position, field.column
    cells = [row.cells[at] if at < len(row.cells) else "" for row in rows]
    if column.texts is not None:
        codes = {cell: _code(column.texts, cell) for cell in dict.fromkeys(cells)}
        return np.array([codes[cell] for cell in cells])
    if field.suffix:
        cells = [without_suffix(cell, field.suffix) for cell in cells]
    if not field.thousands:
        try:  # the quick way, which serves most blocks
            return np.array([float(cell.replace(",", ".")) for cell in cells])
        except ValueError:
            pass
    parsed = [value_of(cell, field.thousands) for cell in cells]
    # A column of event codes may turn to words; nothing is measured from it.
    if None in parsed and column.role != "other":
        first = parsed.index(None)
        raise request.error(
            f"line {rows[first].line} has {trimmed(cells[first])[:40]!r} where a number should be, "
            f"in column {column.label}. Correct it, or remove the line. If a second table starts "
            "there, save each in a file of its own."
        )
    return np.array(parsed, dtype=np.float64)


def _code(texts: dict[str, int], cell: str) -> float:
    if is_missing(cell) and cell.strip() != '"':  # PhysioNet's symbol for a comment
        return np.nan
    text = trimmed(cell) or '"'
    # FHR and fhr. are one name, but a symbol's case has a meaning.
    if len(text) > 1 and text not in texts and len(texts) < _MOST_SPELLINGS:
        text = next((known for known in texts if _plain(known) == _plain(text)), text)
    return texts.setdefault(text if text in texts or len(texts) < _MOST_TEXTS else "…", len(texts))


def _plain(text: str) -> str:
    return text.casefold().rstrip(".")


def _unwrap(values: Floats, last: float, period: float) -> float:
    """Add a period, in place, wherever a clock or a counter falls back by over half of one.

    Return the last value.
    """
    known = np.isfinite(values)
    if not known.any():
        return last
    before = values[known][0] if np.isnan(last) else last
    turns = np.maximum(np.rint(-np.diff(values[known], prepend=before) / period), 0)
    values[known] += period * np.cumsum(turns)
    return float(values[known][-1])
