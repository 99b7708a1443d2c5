"""Columns that say which rows count: flags such as `valid` or `artifact`, and beats' symbols."""

import re

import numpy as np

from fetalbeat.core.arrays import Flags
from fetalbeat.formats.labels import names_mother, role_of, says, words
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.account import Account
from fetalbeat.formats.table.cells import value_of
from fetalbeat.formats.table.store import Column, Table

_GOOD = r"valid|ok|good|clean|normal|usable|use|used|keep|kept|accept(ed)?|included?|gültig"
_BAD = (
    r"invalid|bad|art[ie]fa[ck]ts?|nois[ey]|reject(ed)?|excluded?|outliers?|ectopic|dropout|loss"
    r"|lost|missing|removed?|deleted?|discard(ed)?|ignored?|interpolated|ungültig"
)
_NEGATION = r"not?|non|without|free"
_FLAGS = {"y": 1.0, "t": 1.0, "x": 1.0, "*": 1.0, "n": 0.0, "f": 0.0}

# PhysioNet's annotation symbols: those for which its `isqrs` holds, and the others.
_BEAT_SYMBOLS = set("NLRaVFJASEj/QB?!enfr")
_OTHER_SYMBOLS = set('~|sT*D"=p^t+u[]x@()')


def rejected_rows(request: Request, table: Table, account: Account) -> Flags:
    """Flag the rows that the table itself calls bad."""
    rejected = np.zeros(table.length, dtype=bool)
    for column in table.columns:
        levels = table.levels(column)
        # A flag of one channel among several says nothing of the others.
        label = column.label
        foreign = (
            names_mother(label) or says(label, r"\d+|toco|uc") or role_of(label) == "contractions"
        )
        if column in account.uses or foreign or not levels:
            continue
        bad = _by_label(request, table, column, levels)
        codes = [code for text, code in levels.items() if re.fullmatch(_BAD, words(text))]
        if bad is None and codes and all(_verdict(text) is not None for text in levels):
            bad = np.isin(table.values(column), codes)
        if bad is not None:
            account.uses[column] = f"flag that drops {bad.sum()} of {len(bad)} rows"
            rejected |= bad
    return rejected


def non_beat_rows(table: Table, account: Account) -> Flags:
    """Flag the rows whose symbol is not a beat's, such as the + of a change of rhythm."""
    for column in table.columns:
        levels = table.levels(column) or {}
        if (
            column not in account.uses
            and "N" in levels
            and set(levels) <= _BEAT_SYMBOLS | _OTHER_SYMBOLS
        ):
            account.uses[column] = "symbols"
            if unusual := sorted(set(levels) & _BEAT_SYMBOLS - {"N"}):
                account.warnings.append(
                    f"Beats marked {', '.join(unusual)} in {column.label} count as any other."
                )
            others = [levels[symbol] for symbol in set(levels) & _OTHER_SYMBOLS]
            return np.isin(table.values(column), others)
    return np.zeros(table.length, dtype=bool)


def _verdict(text: str) -> bool | None:
    """Return whether the words call something good, or None if they do not judge."""
    good, bad = says(text, _GOOD), says(text, _BAD)
    return None if good == bad else good != says(text, _NEGATION)


def _by_label(
    request: Request, table: Table, column: Column, levels: dict[str, float]
) -> Flags | None:
    """Return the bad rows, if the label judges and the cells say yes or no."""
    good = _verdict(column.label)
    flags = {code: _FLAGS.get(text.lower(), value_of(text)) for text, code in levels.items()}
    if good is None or not set(flags.values()) <= {0, 1}:
        if words(column.label) == "valid" and column.texts is None:
            raise request.error(
                f"{column.label} must be 1 or 0 in every row. Correct it, or remove that column."
            )
        return None
    values = table.values(column)
    yes = np.isin(values, [code for code, flag in flags.items() if flag])
    if good and not yes.any():  # only the bad rows may be filled in
        return ~np.isnan(values)
    return ~yes if good else yes
