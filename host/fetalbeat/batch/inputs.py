"""Finding the recordings among the files and folders that a user names."""

import os
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from fetalbeat.batch.job import STAMP
from fetalbeat.batch.table import TABLE, is_table
from fetalbeat.core.errors import InputError
from fetalbeat.formats import files_of, is_recording
from fetalbeat.results.folder import listed_digests


class Inputs(NamedTuple):
    """What a search found."""

    recordings: list[Path]
    """As the user spelt them, each once, in the order of their paths."""
    skipped: int
    """How many files in the folders are no recording, nor part of one."""


def find_inputs(named: Sequence[Path]) -> Inputs:
    """Search the folders to any depth. A file that is named is taken whatever it holds."""
    taken: list[Path] = []
    others: list[Path] = []
    searched: set[str] = set()
    results_in = cache(listed_digests)
    for path in sorted(named):
        if not _can_list(path):
            taken.append(path)
            continue
        for found in _files_under(path, searched):
            is_result = found.name in results_in(found.parent)
            (taken if not is_result and _counts(found) else others).append(found)

    recordings: dict[str, Path] = {}
    used: set[str] = set()
    for path in sorted(taken):
        files = _files_of(path)
        recordings.setdefault(os.path.realpath(files[0]), files[0])
        used.update(map(os.path.realpath, files))
    if not any(map(os.path.lexists, recordings.values())):
        cause = (
            "holds no recording" if _can_list(named[0]) else "does not exist, or is closed to you"
        )
        rest = ", and no other input gives a recording" if len(named) > 1 else ""
        raise InputError(f"{named[0]}: {cause}{rest}. Name recordings, or folders that hold some.")
    return Inputs(sorted(recordings.values()), len(set(map(os.path.realpath, others)) - used))


def _files_under(folder: Path, searched: set[str]) -> Iterator[Path]:
    """Yield all but hidden folders and a batch's results. No folder is searched twice."""
    real = os.path.realpath(folder)
    if real in searched or os.path.lexists(folder / STAMP):
        return
    searched.add(real)
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") and not os.path.isfile(path):  # noqa: PTH113
            continue
        if _can_list(path):
            yield from _files_under(path, searched)
        elif not (path.name == TABLE and is_table(path)):
            yield path


def _can_list(path: Path) -> bool:
    try:
        os.scandir(path).close()
    except OSError:
        return False
    return True


def _counts(path: Path) -> bool:
    """A closed folder or a broken link may hide recordings, so each gets a row with an error."""
    try:
        return path.is_dir() or not path.exists() or is_recording(path)
    except OSError:
        return True


def _files_of(path: Path) -> list[Path]:
    try:
        return files_of(path)
    except OSError:  # its job will say why
        return [path]
