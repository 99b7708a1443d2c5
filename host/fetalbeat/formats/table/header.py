"""What the lines above a table's numbers say: the labels, the units and the sample rate."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fetalbeat.formats.labels import is_unit, names_mother, role_of, says, unit_of
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.cells import is_missing, trimmed
from fetalbeat.formats.table.rows import Row
from fetalbeat.formats.table.store import SECONDS_IN

# 1,000 and 1.000 could be a thousand or one, so they state no rate.
_NUMBER = r"(?<![\d.,])(?![1-9][.,' ]000\b)(?P<number>\d+([.,]\d+)?(e[-+]?\d+)?)"
_RATES = (
    rf"\b(sampl(e|ing)[ _]?(rate|freq[a-z]*)|fs)[\W_]*(?P<kilo>k)?(hz)?\W*{_NUMBER} ?(?P<k>khz)?",
    rf"{_NUMBER} ?samples ?(/|per) ?s(ec|econd)?\b",
)
_STEPS = (
    rf"^\W*(sampl(e|ing) (interval|period)|interval=)\W*{_NUMBER} ?(?P<unit>[a-zµμ]+)",
    rf"{_NUMBER} ?(?P<unit>[a-zµμ]+) ?(/|per) ?sample\b",
)


class Header(NamedTuple):
    """One label and one unit for each cell of a row, as far as they are given."""

    labels: Sequence[str] = ()
    units: Sequence[str] = ()
    counts_follow: bool = False
    """Whether the first row of numbers may be the count of each column's samples."""


def is_setting(row: Row) -> bool:
    """Say whether a row is a name with its value, such as `Range= 10 V`, and so no sample."""
    return re.match(r"[^\W\d][\w ]*(=|:$)", trimmed(row.cells[0])) is not None


def stated_rate_hz(above: Sequence[Row]) -> float | None:
    """Return the sample rate that these lines state, if they state just one."""
    rates_hz = set()
    for row in above:
        text = " ".join(map(trimmed, row.cells)).lower()[:10_000]
        for found in (each for pattern in _RATES + _STEPS for each in re.finditer(pattern, text)):
            parts = found.groupdict()
            number = float(parts["number"].replace(",", "."))
            if "unit" not in parts:
                rates_hz.add(number * (1000 if parts.get("kilo") or parts.get("k") else 1))
            elif step_s := number * SECONDS_IN.get(unit_of(parts["unit"]) or "", 0):
                rates_hz.add(float(f"{1 / step_s:.9g}"))
    return rates_hz.pop() or None if len(rates_hz) == 1 else None


def find_header(request: Request, above: Sequence[Row], needed: int, width: int) -> Header:
    """Return the header of rows with `width` cells, of which the first `needed` need a name."""
    worded = [row for row in above if re.search(r"\w", "".join(row.cells))]
    if len(above) > 2 and re.fullmatch(r"(\s*\d+ samples)+\s*", "".join(above[-1].cells)):
        header = find_header(request, above[:-1], needed, width)
        return header._replace(counts_follow=False)
    # A setting with one value for each channel, as LabChart writes them.
    # Tabs part a setting's values, also where the numbers have spaces or a single column.
    parted = [(row.spaced or "\t".join(row.cells)).split("\t") for row in worded if is_setting(row)]
    settings = {cells[0]: _filled(cells[1:]) for cells in parted}
    units = next((cells for name, cells in settings.items() if says(name, "units?")), [])
    for name, cells in settings.items():
        if says(name, "channel (titles?|names?|labels?)") and cells and is_setting(worded[-1]):
            leading = [""] * (needed - len(cells))
            return Header([*leading, *cells], [*leading, *units])
    headings = [_spaced_heading(row.spaced, width) if row.spaced else row.cells for row in worded]
    header = _last_heading(request, [[c.lstrip("# ") for c in cells] for cells in headings], needed)
    if headings and worded[-1].spaced and not header.labels and names_mother(headings[-1][0]):
        raise request.error(
            "its header cannot be matched to its columns, and one may be the mother's. "
            "Write each label without spaces."
        )
    return _with_listed_channels(header, above, needed)


def _last_heading(request: Request, headings: list[list[str]], needed: int) -> Header:
    # A remark may stand between the header and the numbers, as well as above both.
    while len(headings) > 1 and needed > 1 and sum(map(bool, headings[-1])) == 1:
        if is_unit("".join(headings[-1])) or any(headings[-1][1:]):
            break
        headings.pop()
    if not headings:
        return Header()
    last = headings[-1]
    units, filled = sum(map(is_unit, last)), len(_filled(last))
    if len(headings) > 1 and len(headings[-2]) >= needed and units and 2 * units >= filled:
        return Header(headings[-2], last)
    if len(last) >= needed:
        return Header(last) if needed == 1 or filled > 1 or not last[0] else Header()
    if len(last) > 1 and any(role_of(cell) for cell in last):
        raise request.error(
            f"the header names {len(last)} columns, and the rows have {needed}. Name every column; "
            "if the numbers have decimal commas, separate the columns with semicolons."
        )
    return Header()


def _with_listed_channels(header: Header, above: Sequence[Row], needed: int) -> Header:
    """Add the names and units that follow a line such as `2 channels`, as AcqKnowledge's do."""
    lines = [", ".join(_filled(row.cells)) for row in above]
    for at, line in enumerate(lines):
        stated = re.fullmatch(r"([1-9]\d{0,3}),? channels?", line)
        count = int(stated[1]) if stated else 0
        listed, rest = lines[at + 1 :][: 2 * count], lines[at + 1 + 2 * count :]
        if 0 < count <= needed and len(listed) == 2 * count and len(rest) <= 1:
            heading = list(header.labels[:needed]) if rest and header.labels else [""] * needed
            names = [
                f"{name} ({cell})" if cell else name
                for name, cell in zip(listed[::2], heading[-count:], strict=True)
            ]
            leading = heading[:-count]
            return Header([*leading, *names], [*leading, *listed[1::2]], bool(rest))
    return header


def _filled(cells: Sequence[str]) -> list[str]:
    return [trimmed(cell) for cell in cells if not is_missing(cell)]


def _spaced_heading(line: str, width: int) -> list[str]:
    """Split a header whose labels may hold spaces themselves, as in `time (s)  FHR (bpm)`."""
    text = line.strip("#% \t")
    for cell in (r""""[^"]*"|'[^']*'|\S+""", r"\S+(?: [(\[][^)\]]*[)\]]| #)?", r"\S+(?: \S+)*"):
        # PhysioNet's annotations end in a column that most rows leave out.
        if len(cells := re.findall(cell, text.removesuffix("Aux"))) == width:
            return cells
    return [text]
