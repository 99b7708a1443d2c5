"""Reading one cell: a number, a clock time, or a sign that the value is missing."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from statistics import mode

from fetalbeat.formats.labels import is_unit, unit_of

_MISSING = {
    *("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "?", "na", "n/a", "nan", "null", "none"),
    *("#n/a", "#div/0!", "#value!", "#ref!", "#num!"),  # a spreadsheet's errors
}
_TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|[-+]?inf(inity)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[.,'\u2019\s])\d{3}((?P=mark)\d{3})*([.,]\d+)?")
_DATE = r"(\d{1,4}[-/. ](\d\d?|[a-z]{3,9})[-/. ]\d{1,4}|[a-z]{3,9} \d\d?,? \d{4})"
_CLOCK = re.compile(
    rf"\[?((?P<date>{_DATE})[t, ]+|(?P<days>\d{{1,4}}) days?,? )?"
    r"((?P<hours>\d\d?):)?(?P<minutes>\d{1,4}):"
    r"(?P<seconds>[0-5]\d([.,]\d+|(?(hours):\d{3}))?)"
    rf" ?(?P<half>[ap]m)?(z|[-+]\d\d:?\d\d)?( {_DATE})?\]?"
)
_WITH_LETTERS = re.compile(r"(.*\d)\s?([^\W\d_]+)")
# Near enough to today for a float to keep microseconds.
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)


def trimmed(cell: str) -> str:
    """Return the cell without the spaces and quotes around it."""
    return cell.strip().strip("\"'\ufeff\x1a").strip()


def is_missing(cell: str) -> bool:
    """Say whether the cell is empty or stands for a missing value."""
    return trimmed(cell).lower() in _MISSING


def is_clock(cell: str) -> bool:
    """Say whether the cell is a time such as 1:02.25, 14:01:02 or 2024-03-01T14:01:02."""
    return _CLOCK.fullmatch(trimmed(cell).lower()) is not None


def clock_period_s(column: Sequence[str]) -> float:
    """Return after how long a column's clock starts again, or 0 if it holds no clock times."""
    clocks = [clock for cell in column if (clock := _CLOCK.fullmatch(trimmed(cell).lower()))]
    if not clocks:
        return 0
    return 86_400 if any(clock["hours"] or _is_to_the_minute(clock) for clock in clocks) else 3600


def value_of(cell: str, thousands: str = "") -> float | None:
    """Return a number, a clock time in seconds, NaN for a missing value, or None for other text.

    A lone point or comma is the decimal mark, unless it is given as the mark of `thousands`.
    """
    text = trimmed(cell).lower().replace("\N{MINUS SIGN}", "-")
    if text in _MISSING:
        return math.nan
    text = re.sub(r"^\(([\d.,]+)\)$", r"-\1", text)  # a spreadsheet's way to show a negative number
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped["mark"] == thousands or not _NUMBER.fullmatch(text)):
        text = text.replace(grouped["mark"], "")
    if _NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if clock := _CLOCK.fullmatch(text):
        return _seconds(clock)
    return _TRUTH.get(text)


def thousands_mark(column: Sequence[str]) -> str:
    """Return the point or comma that the column shows to group thousands, as in 980 and 1,042."""
    cells = [trimmed(cell) for cell in column]
    for mark, other in (",.", ".,"):
        marked = [cell for cell in cells if mark in cell]
        groupings = [_GROUPED.fullmatch(cell) for cell in marked]
        if not marked or not all(found and found["mark"] == mark for found in groupings):
            continue
        passes_thousand = any(re.fullmatch(r"-?\d{3}", cell) for cell in cells) and any(
            cell.lstrip("-+").index(mark) == 1 for cell in marked
        )
        if passes_thousand or any(other in cell for cell in cells):
            return mark
    return ""


def unit_suffix(column: Sequence[str]) -> str:
    """Return the unit that follows most of the column's numbers, as in 430 ms, or nothing."""
    found = [_WITH_LETTERS.fullmatch(trimmed(cell)) for cell in column if not is_missing(cell)]
    suffix = mode([match[2] if match else "" for match in found] or [""])
    return suffix if is_unit(suffix) and unit_of(suffix) else ""


def without_suffix(cell: str, suffix: str) -> str:
    """Return the cell without this unit, if it is a number with this unit."""
    match = _WITH_LETTERS.fullmatch(trimmed(cell)) if suffix else None
    return match[1] if match and match[2] == suffix and value_of(match[1]) is not None else cell


def _seconds(clock: re.Match[str]) -> float:
    """A date counts only in ISO form: 01/02/2024 could be either of two days."""
    if re.match(r"\d{4}-", clock[0]):
        try:
            moment = datetime.fromisoformat(clock[0].upper())
            return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH).total_seconds()
        except ValueError:
            pass
    hours, minutes = int(clock["hours"] or 0), int(clock["minutes"])
    seconds = float(re.sub("[,:]", ".", clock["seconds"]))
    if _is_to_the_minute(clock):
        hours, minutes, seconds = minutes, int(seconds), 0
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"] == "pm" else 0)
    hours += 24 * int(clock["days"] or 0)
    return 3600 * hours + 60 * minutes + seconds


def _is_to_the_minute(clock: re.Match[str]) -> bool:
    """A time in two parts is minutes and seconds, unless it is plainly a time of day."""
    return not clock["hours"] and bool(clock["date"] or clock["half"])
