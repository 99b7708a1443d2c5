"""MATLAB files. The variables of one length are the columns of a table, named after them."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Recording
from fetalbeat.formats.channels import labelled
from fetalbeat.formats.labels import SIGNAL_ROLES, names_fetus, role_of, says, words
from fetalbeat.formats.limits import MOST_COLUMNS, check_limits, check_unpacked
from fetalbeat.formats.matlab.variables import Variables, opened
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.meaning import interpret
from fetalbeat.formats.table.store import Column, Extras, Table

_RATE_NAME = r"(f ?s|sr|s ?rate|f ?sample|s ?freq|freq|(sampl(e|ing)|samp) ?(rate|freq\w*))( hz)?"
_LABELS_NAME = r"labels?|names?|chann?els?|titles?|leads?|columns?"
_VALUES_A_BLOCK = 1 << 20
_MISSING_INT16 = -32768  # as wfdb2mat writes it


def recognises(path: Path, head: bytes) -> bool:
    """From v5 on, a header ends in the version and the byte order. v4 starts with a matrix's."""
    if head[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI") and all(head[:4]):
        return True
    if len(head) < 22:
        return False
    for order, codes in (("<", range(53)), (">", range(1000, 1053))):
        code, rows, columns, imaginary, name_bytes = struct.unpack(f"{order}5I", head[:20])
        named = re.fullmatch(rb"[A-Za-z]\w*\0", head[20 : 20 + name_bytes])
        if named and code in codes and imaginary <= 1 and rows and columns:
            return True
    return False


def read(request: Request) -> Recording | Beats:
    """Read the signals or the beats that the names, the sizes and the options point to."""
    with opened(request) as variables:
        if {"datastart", "dataend"} <= set(variables.numbers):
            raise request.error(
                "is LabChart's MATLAB export, which joins all channels in one vector. "
                "Export it as text."
            )
        columns = {name: _columns(variables, name) for name in variables.numbers}
        names = _chosen(request, variables, columns)
        arrays = [variables.numbers[name] for name in names]
        rate_hz = _stated_rate_hz(variables, names[0])
        check_limits(
            request, duration_s=max(arrays[0].shape) / (request.rate_hz or rate_hz or np.inf)
        )
        check_unpacked(request, sum(array.size * array.dtype.itemsize for array in arrays))
        others = [name for name in columns if name not in names and columns[name]]
        extras = Extras(rate_hz, left_out=others + variables.others)
        table = Table(
            [column for name in names for column in columns[name]], _blocks(arrays), extras
        )
    # The name of a matrix stands for all its columns.
    channels = [
        label
        for name in request.channels
        for label in [c.label for each in _called(name, names) for c in columns[each]] or [name]
    ]
    return interpret(replace(request, channels=tuple(channels)), table)


def _columns(variables: Variables, name: str) -> list[Column]:
    """Time runs along the longer side. A list of texts with one for each column labels them."""
    count, length = sorted(variables.numbers[name].shape)
    if length == 1 or count > MOST_COLUMNS:
        return []
    if count == 1:
        return [Column(name)]
    for key, texts in variables.texts.items():
        if says(key, _LABELS_NAME) and len(set(texts)) == len(texts) == count:
            return [Column(text) for text in texts]
    return [Column(f"{name} {at + 1}") for at in range(count)]


def _called(name: str, names: list[str]) -> list[str]:
    found = labelled(name, names) or labelled(name, [each.split(".")[-1] for each in names])
    return [names[at] for at in found]


def _chosen(request: Request, variables: Variables, columns: dict[str, list[Column]]) -> list[str]:
    """Return the variables to read: the one that holds the heart, and the vectors of its length."""
    lengths = {name: max(variables.numbers[name].shape) for name in columns if columns[name]}
    if not lengths:
        raise request.error(
            "holds no vector or matrix of numbers. Save a table, a timetable or an array of more "
            "dimensions as a plain matrix, with its sample rate as fs."
        )
    named = [
        name
        for wanted in request.channels
        for name in _called(wanted, list(lengths))
        or [each for each in lengths if labelled(wanted, [c.label for c in columns[each]])]
    ]
    leading = list(dict.fromkeys(named)) or _likeliest(request, lengths, columns)
    # Matrices may be stages of one signal, such as raw and filtered, and are not mixed unasked.
    mixed = not named and len(leading) > 1 and any(len(columns[name]) > 1 for name in leading)
    if mixed or len({lengths[name] for name in leading}) > 1:
        raise request.error(
            f"any of the variables {', '.join(leading[:20])} could hold the signal. "
            "Name one with --channel."
        )
    beside = [name for name in lengths if lengths[name] == lengths[leading[0]]]
    return [
        name for name in beside if name in leading or (len(columns[name]) == 1 and role_of(name))
    ]


def _likeliest(
    request: Request, lengths: dict[str, int], columns: dict[str, list[Column]]
) -> list[str]:
    """Go by the labels, the most exact kind first; without any, take the longest variables."""
    roles = {name: {column.role for column in columns[name]} for name in lengths}
    longest = max(lengths.values())
    kinds = (
        ["interval", "time"]
        if request.kind == "beats"
        else [request.kind]
        if request.kind
        else SIGNAL_ROLES
    )
    for kind in kinds:
        found = [name for name in lengths if kind in roles[name]]
        # A signal's own time axis lists no beats.
        found = [name for name in found if kind != "time" or lengths[name] < longest] or found
        if found:
            return list(filter(names_fetus, found)) or found
    # As in a table, `--kind` may overrule a label.
    for wanted in ({None}, set(SIGNAL_ROLES), {"interval"}, {"time"}):
        found = [name for name in lengths if roles[name] & wanted]
        if found and max(lengths[name] for name in found) == longest:
            return [name for name in found if lengths[name] == longest]
    return [name for name in lengths if lengths[name] == longest]


def _stated_rate_hz(variables: Variables, name: str) -> float | None:
    """Return the one rate that the variable's own structure gives, or else the whole file."""
    rates_hz = {
        key: float(array[0, 0])
        for key, array in variables.numbers.items()
        if array.size == 1 and says(key.split(".")[-1], _RATE_NAME)
    }
    near = {key: hz for key, hz in rates_hz.items() if key.split(".")[:-1] == name.split(".")[:-1]}
    stated = set((near or rates_hz).values())
    # A rate such as fs_doppler may be that of another signal.
    plain = any(re.fullmatch(_RATE_NAME, words(key.split(".")[-1])) for key in near or rates_hz)
    return (
        rate_hz if plain and len(stated) == 1 and 0 < (rate_hz := stated.pop()) < np.inf else None
    )


def _blocks(arrays: list[Any]) -> Iterator[Floats]:
    step = max(1, _VALUES_A_BLOCK // sum(min(array.shape) for array in arrays))
    for start in range(0, max(arrays[0].shape), step):
        rows = slice(start, start + step)
        parts = [a[rows] if a.shape[0] >= a.shape[1] else a[:, rows].T for a in arrays]
        yield np.column_stack(
            [
                np.where(part == _MISSING_INT16, np.nan, part) if part.dtype == np.int16 else part
                for part in parts
            ]
        ).astype(np.float64)
