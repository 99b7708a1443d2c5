"""The account of a table's columns. Each is used or left out, and the user is told which."""

import numpy as np

from fetalbeat.core.kinds import Kind
from fetalbeat.formats.choice import USUAL_BPM
from fetalbeat.formats.labels import says
from fetalbeat.formats.table.store import Column, Table, labels_of
from fetalbeat.formats.table.times import heartbeat_unit, is_counter

_JUDGEMENT = r"quality|qual|sqi|confidence|score|prob\w*|valid\w*|arte?i?fa[ck]t\w*"
# Measurements that take few values, and say nothing of which rows count.
_STEADY_MEASUREMENT = r"sp ?o 2|temp\w*|baseline|battery|date"


class Account:
    """What each column was used as, and what the user should know about the reading."""

    def __init__(self) -> None:
        self.uses: dict[Column, str] = {}
        self.warnings: list[str] = []

    def free(self, table: Table) -> list[Column]:
        """Return the columns that may hold a measurement, and are not used yet."""
        free = [column for column in table.numeric if column not in self.uses]
        return [column for column in free if not table.is_code(column)] or free

    def close(self, table: Table, kind: Kind | None) -> str:
        """Warn of each column that was left out and could change the result. Return the account.

        `kind` is what was read, unless the user named the columns to read it from.
        """
        left_out = [column for column in table.columns if column not in self.uses]
        for column in left_out:
            if doubt := _doubt(table, column, kind):
                self.warnings.append(f"The column {column.label} was left out. {doubt}")
        used = "; ".join(
            f"{use}: {labels_of(column for column in self.uses if self.uses[column] == use)}"
            for use in dict.fromkeys(self.uses.values())
        )
        names = [column.label for column in left_out] + table.extras.left_out
        return f"{used}; left out: {', '.join(names)}" if names else used


def _doubt(table: Table, column: Column, kind: Kind | None) -> str:
    levels, values = table.levels(column), table.head(column)
    if column.texts is None and column.role not in (None, "other"):
        return ""
    if levels is not None:
        if not levels or (len(levels) == 1 and not np.isnan(table.values(column)).any()):
            return ""
        if 2 * len(levels) <= table.length and not says(column.label, _STEADY_MEASUREMENT):
            return (
                f"If it says which rows count or whose they are, choose them with "
                f'--channel "{column.label}=VALUE". It holds: {", ".join(list(levels)[:8])}.'
            )
    if column.texts is not None or len(values) == 0 or is_counter(table, column):
        return ""
    if says(column.label, _JUDGEMENT):
        return "Every row counts, whatever it says. To drop rows, add a column 'valid' of 1 and 0."
    rates = kind == "ctg" and USUAL_BPM[0] <= np.median(values) <= USUAL_BPM[1]
    beats = kind == "beats" and (heartbeat_unit(values) or heartbeat_unit(np.diff(values)))
    if column.role is None and (rates or beats):
        return "If it is the fetus's, name it with --channel."
    return ""
