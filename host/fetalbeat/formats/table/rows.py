"""Splitting text into rows of cells, and finding out what separates them."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fetalbeat.formats.labels import is_unit, role_of, unit_of
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.cells import is_clock, is_missing, value_of

SPACES = " "
ONE_COLUMN = ""

_SPACED_CELL = re.compile(r""""[^"]*"|'[^']*'|\[[^\]]*\]|[^ \t\n]+""")
# A note in a cell may run over a few lines. More than that is a quote left open.
_MOST_LINES_A_ROW = 10
# The decimals of measured values differ by about 0.3 from row to row; a column of its own, by less.
_SCATTER = 0.15


class Row(NamedTuple):
    """The cells of one row, and its line number."""

    line: int
    cells: list[str]
    spaced: str = ""
    """The line itself, if only spaces part its cells: a label or a note may hold spaces too."""

    @property
    def is_empty(self) -> bool:
        """Whether it has only separators. A pair of quotes is not empty: it is a missing value."""
        return not "".join(self.cells).strip(" \t\x1a\0")

    @property
    def is_comment(self) -> bool:
        """Whether it starts with #."""
        return self.cells[0].lstrip().startswith("#") and not is_missing(self.cells[0])


def split(request: Request, lines: Iterable[str], separator: str) -> Iterator[Row]:
    """Yield every row, the empty ones included."""
    if separator in (SPACES, ONE_COLUMN):
        for number, line in enumerate(lines, 1):
            text = line.strip()
            yield (
                Row(number, _SPACED_CELL.findall(text), text) if separator else Row(number, [text])
            )
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    before = 0
    try:
        for cells in reader:
            if reader.line_num - before > _MOST_LINES_A_ROW:
                raise csv.Error("a quote is not closed")
            yield Row(before + 1, cells)
            before = reader.line_num
    except csv.Error as error:
        raise request.error(f"line {before + 1} cannot be read ({error}). Correct it.") from error


def find_separator(request: Request, lines: Sequence[str]) -> str:
    """Judge by the later of a file's first lines, since titles come before them."""
    filled = [line.strip(" \n") for line in lines if re.search(r"\w", line)]
    body = filled[len(filled) // 2 :]

    def mostly(verdicts: Iterable[object]) -> bool:
        return sum(map(bool, verdicts)) > len(body) / 2

    for separator in "\t;|":
        if mostly(separator in line for line in body):
            return separator
    if mostly(is_clock(line) for line in body if "," not in line):
        return ONE_COLUMN
    if mostly(re.fullmatch(r"-?\d+(,-?\d+)?", line) for line in body):
        return "," if _comma_parts_columns(request, filled) else ONE_COLUMN
    spaced = [_SPACED_CELL.findall(line) for line in body]
    if mostly(len(cells) > 1 and all(map(_is_whole_value, cells)) for cells in spaced):
        return SPACES
    if mostly(re.search(r"\S  +\S", line) and not re.search(r"\D,|,\D", line) for line in body):
        return SPACES
    if mostly("," in line for line in body):
        return ","
    return SPACES if mostly(len(cells) > 1 for cells in spaced) else ONE_COLUMN


def _is_whole_value(cell: str) -> bool:
    return value_of(cell) is not None and not cell.endswith(",") and not cell.startswith(",")


def _comma_parts_columns(request: Request, lines: Sequence[str]) -> bool:
    """Say whether lines such as 140,25 are two whole numbers, and not one with a decimal comma.

    The header's count of cells decides. Without one, the values must fit only one reading.
    """
    matches = [re.fullmatch(r"(-?\d{1,18})(?:,(-?\d{1,18}))?", line) for line in lines]
    first = next((at for at, match in enumerate(matches) if match), 0)
    if first and (count := _labels_in(lines[first - 1])):
        return count > 1
    pairs = [match.groups() for match in matches if match]
    if not pairs or any(right is None or re.match(r"0\d", right) for _, right in pairs):
        return False
    lefts, rights = (np.array([int(pair[side]) for pair in pairs]) for side in (0, 1))
    steps = np.diff(lefts).tolist()
    counts = len(set(steps)) == 1 and steps[0] > 0
    if counts or rights.min() < 0 or (steps and steps in (list(rights[1:]), list(rights[:-1]))):
        return True  # a counter, or times with their intervals
    fractions = np.array([float(f"0.{right}") for _, right in pairs])
    if (
        np.median(lefts) == 0  # intervals in seconds
        or np.all(np.diff(lefts + fractions) > 0)  # times
        or not np.any(4 * fractions % 1)  # quarter bpm
        or (any(steps) and np.median(np.abs(np.diff(fractions))) > _SCATTER)
    ):
        return False
    raise request.error(
        f"{','.join(pairs[0])} could be two columns, or one number with a decimal comma. "
        "Add a first row that names each column."
    )


def _labels_in(heading: str) -> int:
    """Return how many columns a line names, or 0 if it may be a title with a comma in it."""
    first, *others = next(csv.reader([heading[:1000].lstrip("# ")]), None) or [""]
    if len(others) != 1:
        return len(others) + 1 if others or role_of(first) else 0
    own_units = {"interval": ("s", "ms"), "time": ("s", "ms"), "ctg": ("bpm",)}
    if not unit_of(first) and unit_of(others[0]) in own_units.get(role_of(first) or "", ()):
        return 1 if is_unit(others[0]) else 2  # RR, ms
    return 2 if role_of(others[0]) or not others[0].startswith(" ") else 0
