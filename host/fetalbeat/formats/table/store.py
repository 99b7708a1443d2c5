"""`Table`: labelled columns of numbers, kept on disk when they are many."""

import re
import threading
import weakref
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Mark
from fetalbeat.formats.labels import Role, is_unit, role_of, unit_of, words

ROWS_A_BLOCK = 1 << 13
SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
"""The length of each unit of time other than samples."""

_IN_MEMORY_BYTES = 1 << 24
# A column with more different numbers than this is a measurement, and no flag or code.
_MOST_LEVELS = 8
_LARGEST_CODE = 25  # under any heart rate
_SERIES = (
    r"(subj\w*|patient\w*|participant|proband|person|case|record\w*|rec|file|session|trial|visit"
    r"|animal|twin|sex|gender)( (id|no|nr|num\w*|name|code))?|(\w+ )?p?id"
)


@dataclass(frozen=True, eq=False)
class Column:
    """What the header and the form of the cells say of a column."""

    label: str
    """From the header, or else its number."""
    unit_text: str = ""
    """From a second header row, if there is one, or from the cells."""
    clock: bool = False
    texts: dict[str, int] | None = None
    """For a column of words: the number that stands for each. It fills as the rows are read."""

    @property
    def role(self) -> Role | None:
        """What the header says that it holds. Clock times need no header."""
        timed = self.clock or unit_of(self.unit_text) in SECONDS_IN
        return role_of(self.label, self.unit_text) or ("time" if timed else None)

    @property
    def names_series(self) -> bool:
        """Whether the label says that it tells one person or recording from another."""
        return re.fullmatch(_SERIES, words(self.label)) is not None

    @property
    def unit(self) -> str | None:
        """The unit that the header gives."""
        if self.clock:
            return "s"
        unit = unit_of(self.unit_text if is_unit(self.unit_text) else self.label)
        # A title such as "Recording of 5 min" gives no unit.
        return unit if self.role or unit == "volts" or "(" in self.label else None


@dataclass
class Extras:
    """What a file holds besides its columns."""

    rate_hz: float | None = None
    """The sample rate that it states."""
    empty_rows: int = 0
    """Empty rows between the numbers, which were skipped."""
    marks: list[Mark] = field(default_factory=list)
    """Comments, each with the number of its row in place of a time."""
    left_out: list[str] = field(default_factory=list)
    """The names of other sheets, variables or series."""


class Table:
    """Rows of numbers, with NaN for what is missing and clock times in seconds."""

    def __init__(self, columns: Sequence[Column], blocks: Iterable[Floats], extras: Extras) -> None:
        self.columns = list(columns)
        self.numeric = [column for column in columns if column.texts is None]
        self.extras = extras
        self.length = 0
        self._levels = {column: np.empty(0) for column in columns}
        self._lock = threading.Lock()
        self._store = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._store.close)
        for block in blocks:
            # No measurement is this large, and sums of such values would overflow.
            block = np.where(np.abs(block) < 1e30, block, np.nan)
            self._store.write(block.tobytes())
            self.length += len(block)
            for (column, seen), values in zip(self._levels.items(), block.T, strict=True):
                if column.texts is not None or len(seen) <= _MOST_LEVELS:
                    self._levels[column] = np.union1d(seen, values[~np.isnan(values)])

    def fetch(self, indexes: Sequence[int], start: int, stop: int) -> Floats:
        """Return some rows of some of `columns`."""
        width = len(self.columns)
        parts = [np.empty((0, len(indexes)))]
        for first in range(start, min(stop, self.length), ROWS_A_BLOCK):
            with self._lock:
                self._store.seek(8 * width * first)
                data = self._store.read(8 * width * min(ROWS_A_BLOCK, stop - first))
            parts.append(np.frombuffer(data).reshape(-1, width)[:, list(indexes)])
        return np.concatenate(parts)

    def blocks(self, column: Column) -> Iterator[Floats]:
        """Yield one whole column, in blocks."""
        for start in range(0, self.length, ROWS_A_BLOCK):
            yield self.fetch([self.columns.index(column)], start, start + ROWS_A_BLOCK)[:, 0]

    def values(self, column: Column) -> Floats:
        """Return one whole column."""
        return self.fetch([self.columns.index(column)], 0, self.length)[:, 0]

    def head(self, column: Column) -> Floats:
        """Return the values that are not missing in a column's first block, to judge it by."""
        values = next(self.blocks(column))
        return values[~np.isnan(values)]

    def levels(self, column: Column) -> dict[str, float] | None:
        """Return by name the values of a column of words or codes; None for a measurement."""
        seen = self._levels[column].tolist()
        if column.texts is not None:
            return {text: code for text, code in column.texts.items() if code in seen}
        if len(seen) > _MOST_LEVELS or any(value % 1 for value in seen):
            return None
        return {f"{value:.0f}": value for value in seen}

    def is_code(self, column: Column) -> bool:
        """Say whether a column holds names, flags or small codes, and so no measurement."""
        levels = self.levels(column)
        if column.texts is not None or (column.role is None and column.names_series):
            return True
        small = levels is not None and all(abs(value) < _LARGEST_CODE for value in levels.values())
        return small and column.role in (None, "other") and 2 * len(levels or ()) < self.length


def labels_of(columns: Iterable[Column]) -> str:
    """Return the labels, for a message."""
    return ", ".join(column.label for column in columns)
