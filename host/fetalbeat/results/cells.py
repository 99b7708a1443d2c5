"""Tables for spreadsheets, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path

from fetalbeat.core.files import write_text

# Control characters would break a row's line, and surrogates stand for bytes that are not UTF-8.
_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
# Where the decimal mark is a comma, a spreadsheet starts a new cell at each semicolon.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")


def write_rows(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """Write a CSV file whole or not at all. None is an empty cell."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    write_text(path, text.getvalue())


def _cell(value: object) -> object:
    """Keep text from being run as a formula. A number, negative or not, is left as it is."""
    if not isinstance(value, str):
        return value
    line = _UNWRITABLE.sub(lambda match: ascii(match[0])[1:-1], value)
    return _FORMULA_START.sub(r"\1'", line)
