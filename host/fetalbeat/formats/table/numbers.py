"""`Table`: the numbers of a text table, parsed once and kept on disk when they are many."""

import threading
import weakref
from collections.abc import Iterator, Sequence
from itertools import islice
from tempfile import SpooledTemporaryFile

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.cells import trimmed, value_of, without_suffix
from fetalbeat.formats.table.layout import Column, Layout
from fetalbeat.formats.table.rows import Row, split
from fetalbeat.formats.table.text import open_text

_IN_MEMORY_BYTES = 1 << 24
_ROWS_A_BLOCK = 1 << 13
_DAY_S = 86_400


class Table:
    """Rows of numbers, with NaN for what is missing and clock times in seconds."""

    def __init__(self, request: Request, layout: Layout) -> None:
        self.columns = layout.columns
        self.length = 0
        self.empty_rows = 0
        """Empty rows between the numbers, which were skipped."""
        self._lock = threading.Lock()
        self._store = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._store.close)
        rows = self._rows(request, layout)
        last = np.full(len(self.columns), np.nan)
        while block := list(islice(rows, _ROWS_A_BLOCK)):
            values = np.column_stack([_parse(request, block, column) for column in self.columns])
            for at, column in enumerate(self.columns):
                if column.clock:
                    last[at] = _run_past_midnight(values[:, at], last[at])
            self._store.write(values.tobytes())
            self.length += len(block)

    def fetch(self, indexes: Sequence[int], start: int, stop: int) -> Floats:
        """Return some rows of some of `columns`."""
        row_bytes = 8 * len(self.columns)
        with self._lock:
            self._store.seek(start * row_bytes)
            data = self._store.read((stop - start) * row_bytes)
        return np.frombuffer(data).reshape(-1, len(self.columns))[:, list(indexes)]

    def blocks(self, column: Column) -> Iterator[Floats]:
        """Yield one whole column, in blocks."""
        for start in range(0, self.length, _ROWS_A_BLOCK):
            yield self.fetch([self.columns.index(column)], start, start + _ROWS_A_BLOCK)[:, 0]

    def head(self, column: Column) -> Floats:
        """Return the values that are not missing in a column's first block, to judge it by."""
        values = next(self.blocks(column))
        return values[~np.isnan(values)]

    def _rows(self, request: Request, layout: Layout) -> Iterator[Row]:
        pending = 0
        with open_text(request.path) as file:
            for row in split(request, file, layout.separator):
                if row.line < layout.first_line:
                    continue
                if row.is_empty:
                    pending += 1
                elif layout.across:
                    yield from (Row(row.line, [cell]) for cell in row.cells if cell.strip())
                elif not row.is_comment:
                    if "".join(row.cells[layout.width :]).strip():
                        raise request.error(
                            f"line {row.line} has {len(row.cells)} cells, and the rows before it "
                            f"have {layout.width}. Correct it."
                        )
                    self.empty_rows += pending
                    pending = 0
                    yield row


def _parse(request: Request, rows: list[Row], column: Column) -> Floats:
    at = column.position
    cells = [row.cells[at] if at < len(row.cells) else "" for row in rows]
    if column.suffix:
        cells = [without_suffix(cell, column.suffix) for cell in cells]
    values = _plain_numbers(cells) if not column.thousands else None
    if values is None:
        parsed = [value_of(cell, column.thousands) for cell in cells]
        # A column of event codes may turn to words; nothing is measured from it.
        if None in parsed and column.role != "other":
            first = parsed.index(None)
            raise request.error(
                f"line {rows[first].line} has {trimmed(cells[first])[:40]!r} where a number "
                "should be. Correct it, or remove the line."
            )
        values = np.array(parsed, dtype=np.float64)
    # No measurement is this large, and sums of such values would overflow.
    return np.where(np.abs(values) < 1e30, values, np.nan)


def _plain_numbers(cells: list[str]) -> Floats | None:
    """The quick way, which serves most blocks."""
    try:
        return np.array([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return None


def _run_past_midnight(times_s: Floats, last_s: float) -> float:
    """Add a day, in place, wherever the clock falls back by over 12 hours. Return the last time."""
    known = ~np.isnan(times_s)
    if not known.any():
        return last_s
    before_s = times_s[known][0] if np.isnan(last_s) else last_s
    days = np.maximum(np.rint(-np.diff(times_s[known], prepend=before_s) / _DAY_S), 0)
    times_s[known] += _DAY_S * np.cumsum(days)
    return float(times_s[known][-1])
