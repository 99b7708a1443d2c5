"""Taking one series from a table whose rows belong to several hearts, people or signals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes
from fetalbeat.core.recording import Mark
from fetalbeat.formats.channels import labelled
from fetalbeat.formats.labels import SIGNAL_ROLES, is_unit, names_fetus, names_mother, role_of, says
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.account import Account
from fetalbeat.formats.table.cells import value_of
from fetalbeat.formats.table.store import ROWS_A_BLOCK, Column, Table
from fetalbeat.formats.table.times import numbers_rows, time_columns

_SOURCE = r"source|signal|chan(nel)?|lead|heart|origin|variable|parameter"
# Two hearts or signals take turns far more often than the phases of one recording do.
_TURNS_SHARE = 0.3


def one_series(request: Request, table: Table, account: Account) -> tuple[Request, Table]:
    """Return the rows of one series, and the request without the options that chose it."""
    labels = [column.label for column in table.columns]
    for name in request.channels:
        label, _, value = name.partition("=")
        if value and not labelled(name, labels) and (found := labelled(label, labels)):
            table = _named_rows(request, table, table.columns[found[0]], value, account)
            request = replace(request, channels=tuple(n for n in request.channels if n != name))
    # People come first: the series of each may again hold two hearts.
    for column in sorted(filter(table.is_code, table.columns), key=lambda c: not c.names_series):
        if column in table.columns and column not in account.uses:
            table = _without_others(request, table, column, account)
    return request, table


def _named_rows(
    request: Request, table: Table, column: Column, value: str, account: Account
) -> Table:
    levels = table.levels(column) or {}
    matches = [list(levels.values())[at] for at in labelled(value, list(levels))]
    rows = np.isin(table.values(column), matches if column.texts else [value_of(value) or 0])
    if not rows.any() or (column.texts is None and value_of(value) is None):
        raise request.error(f"has no row in which {column.label} is {value}. Check the value.")
    return _kept(table, column, value, rows, account)


def _without_others(request: Request, table: Table, column: Column, account: Account) -> Table:
    levels = table.levels(column) or {}
    if long_form := _side_by_side(request, table, column, levels, account):
        return long_form
    initials = {text.lower() for text in levels} == {"f", "m"} and not column.names_series
    mothers = [text for text in levels if names_mother(text) or (initials and text in "Mm")]
    fetuses = [text for text in levels if names_fetus(text) or (initials and text in "Ff")]
    if mothers and len(levels) == 1:
        account.warnings.append(f"By the column {column.label}, these rows may be the mother's.")
    elif mothers and len(fetuses) == 1:
        account.warnings.append(f"Only the rows in which {column.label} is {fetuses[0]} were read.")
        return _kept(table, column, fetuses[0], table.values(column) == levels[fetuses[0]], account)
    elif len(levels) != 1 and _splits(table, column, hearts=bool(mothers or len(fetuses) > 1)):
        names = list(levels) or [f"{value:.15g}" for value in np.unique(table.head(column))]
        raise request.error(
            f"the column {column.label} tells several series apart ({', '.join(names[:8])}). "
            f'Choose one, as with --channel "{column.label}={names[0]}", or remove that column.'
        )
    return table


def _splits(table: Table, column: Column, *, hearts: bool) -> bool:
    """Say whether the rows with one value in this column are a series of their own."""
    codes = table.values(column)
    groups = np.unique(codes[~np.isnan(codes)])
    if not 1 < len(groups) <= table.length / 2:
        return False
    timing = time_columns(table)
    if column.names_series or hearts:
        return True
    if says(column.label, _SOURCE) and np.mean(np.diff(codes) != 0) > _TURNS_SHARE:
        return True
    times = table.values(timing[0]) if timing else np.zeros(table.length)
    overlap = np.mean(np.diff(times) == 0) > _TURNS_SHARE or np.any(np.diff(times) < 0)
    return bool(overlap) and all(np.all(np.diff(times[codes == each]) > 0) for each in groups)


def _side_by_side(
    request: Request, table: Table, names: Column, levels: dict[str, float], account: Account
) -> Table | None:
    """Give each signal a column, if one column names the signals and another has their values."""
    timing = time_columns(table)
    bare = [c for c in account.free(table) if c not in timing and (not c.role or is_unit(c.label))]
    bare = [column for column in bare if says(column.label, "values?")] or bare
    signals = [text for text in levels if role_of(text) in (*SIGNAL_ROLES, "interval")]
    measured = any(c.role in (*SIGNAL_ROLES, "interval") for c in table.numeric if c not in bare)
    if len(bare) != 1 or not signals or measured:
        return None
    named = [list(levels)[at] for name in request.channels for at in labelled(name, list(levels))]
    codes, values = table.values(names), table.values(bare[0])
    counts = {text: int(np.sum(codes == code)) for text, code in levels.items()}
    leading = max(named or list(filter(names_fetus, signals)) or signals, key=counts.__getitem__)
    rows = codes == levels[leading]
    # Only signals that are sampled together can share the rows.
    alike = [text for text in levels if counts[text] == counts[leading]]
    if others := ", ".join([text for text in levels if text not in alike][:8]):
        account.warnings.append(f"The rows of {others} were left out: {leading} has other times.")
    account.uses[names] = "names of signals"
    added = [(Column(text, bare[0].unit or ""), values[codes == levels[text]]) for text in alike]
    return _rows(table, rows, [c for c in table.columns if c not in (names, bare[0])], added)


def _kept(table: Table, column: Column, value: str, rows: Flags, account: Account) -> Table:
    account.uses[column] = f"only rows with {value}"
    return _rows(table, rows, table.columns)


def _rows(
    table: Table,
    rows: Flags,
    columns: Sequence[Column],
    added: Sequence[tuple[Column, Floats]] = (),
) -> Table:
    """Return a table of these rows and columns, and of further columns that are that long."""
    # The rows' numbers would now show holes where there are none.
    counters = [column for column in columns if numbers_rows(table, column)]
    table.extras.left_out += [column.label for column in counters]
    columns = [column for column in columns if column not in counters]
    indexes = [table.columns.index(column) for column in columns]
    kept: Indexes = np.flatnonzero(rows)

    def blocks() -> Iterator[Floats]:
        for start in range(0, len(kept), ROWS_A_BLOCK):
            part = slice(start, start + ROWS_A_BLOCK)
            first, last = kept[part][[0, -1]].tolist()
            block = table.fetch(indexes, first, last + 1)[kept[part] - first]
            yield np.column_stack([block, *(values[part] for _, values in added)])

    marks = [
        Mark(int(np.searchsorted(kept, row)), text)
        for row, text in table.extras.marks
        if rows[int(row)]
    ]
    return Table(
        [*columns, *(column for column, _ in added)], blocks(), replace(table.extras, marks=marks)
    )
