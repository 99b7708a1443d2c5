"""summary.csv: one row for each input of a batch."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path

from fetalbeat.batch.job import Outcome
from fetalbeat.core.files import write_text
from fetalbeat.measures.variability import INDEX_UNITS
from fetalbeat.results.folder import refusing_unwritable

TABLE = "summary.csv"

_FIGURES = ("kind", "method", "duration_s", "beats", "median_bpm", "loss_pct")
_COLUMNS = ("input", *_FIGURES, *INDEX_UNITS, "channels", "warnings", "results", "error")

# Control characters would break a row's line, and surrogates stand for bytes that are not UTF-8.
_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
# Where the decimal mark is a comma, a spreadsheet starts a new cell at each semicolon.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")


def write_table(outcomes: Iterable[Outcome], path: Path) -> None:
    """Write the table in the order of the inputs' paths, whole or not at all."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    for outcome in sorted(outcomes, key=lambda outcome: Path(outcome.job.name)):
        writer.writerow({column: _cell(value) for column, value in _row(outcome).items()})
    write_text(path, text.getvalue())


def clear_table(path: Path) -> None:
    """Make the table's folder, and remove an earlier table, which new results would outdate."""
    with refusing_unwritable(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)


def is_table(path: Path) -> bool:
    """Say whether a file is a batch's table, also after a spreadsheet has saved it."""
    try:
        if not path.is_file():
            return False
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            words = re.findall(r"\w+", file.readline(1000))
    except OSError:
        return False
    return words[: 1 + len(_FIGURES)] == ["input", *_FIGURES]


def _row(outcome: Outcome) -> dict[str, object]:
    summary = outcome.summary
    if summary is None:
        return {"input": outcome.job.name, "error": outcome.error}
    return {
        "input": outcome.job.name,
        **{name: summary[name] for name in _FIGURES},
        **summary["indices"],
        "channels": ", ".join(summary["channels"]),
        "warnings": " | ".join(summary["warnings"]),
        "results": outcome.job.folder.name,
    }


def _cell(value: object) -> object:
    """Keep text from being run as a formula. A number, negative or not, is left as it is."""
    if not isinstance(value, str):
        return value
    line = _UNWRITABLE.sub(lambda match: ascii(match[0])[1:-1], value)
    return _FORMULA_START.sub(r"\1'", line)
