"""A folder of results, whose files are replaced together.

summary.json lists the other files with their digests. That is how a later run tells the files of
an earlier one from the user's own.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fetalbeat.core.errors import InputError
from fetalbeat.core.files import check_can_write_in

SUMMARY = "summary.json"

# A fixed name, so that the draft of a killed process is cleared by the next attempt.
_DRAFT = ".fetalbeat.part"


def digest(path: Path) -> str:
    """Return the SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def listed_digests(folder: Path) -> dict[str, object]:
    """Return the files that the folder's summary lists, by name, each with its digest."""
    path = folder / SUMMARY
    try:
        summary = json.loads(path.read_bytes()) if path.is_file() else {}
        return dict(summary["files"]) if "median_bpm" in summary else {}
    except (OSError, ValueError, LookupError, TypeError):  # another program's
        return {}


def saved_files(folder: Path) -> list[Path]:
    """Return the files that the folder's summary lists, and that are still as they were written."""
    listed = listed_digests(folder)
    try:
        found = [path for path in folder.iterdir() if path.name in listed and path.is_file()]
        return [path for path in found if digest(path) == listed[path.name]]
    except OSError:
        return []


def check_writable(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder in which files of these names cannot be written. Nothing is made."""
    with refusing_unwritable(folder):
        nearest = next(filter(os.path.lexists, (folder, *folder.parents)))
        if not nearest.is_dir():
            raise InputError(f"{nearest}: is not a folder. Choose another place for the results.")
        check_can_write_in(nearest)
        for name in names:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: is a folder. Move it, or choose another place.")


def check_spares(source: Path, folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder in which saving files of these names would replace or remove the input."""
    for path in (*(folder / name for name in names), *saved_files(folder)):
        try:
            same = path.samefile(source)
        except (OSError, ValueError):  # one of them is no file
            continue
        if same:
            raise InputError(
                f"{source}: results in {folder} would replace this input. Choose another folder."
            )


@contextmanager
def replacing_results(folder: Path) -> Iterator[Path]:
    """Yield an empty draft folder, whose files replace the results if the block ends well."""
    draft = folder / _DRAFT
    new, old = draft / "new", draft / "old"
    with refusing_unwritable(folder):
        shutil.rmtree(draft, ignore_errors=True)
        try:
            new.mkdir(parents=True)
            old.mkdir()
            yield new
            _exchange(folder, new, old)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _exchange(folder: Path, new: Path, old: Path) -> None:
    """Move the earlier results into `old` and those in `new` into their place, or undo it all.

    Windows refuses to move a file that another program has open, so any move may fail. The old
    summary goes first and the new one comes last: a folder with a summary never mixes two runs.
    """
    coming = sorted((path.name for path in new.iterdir()), key=lambda name: name == SUMMARY)
    going = dict.fromkeys([SUMMARY, *coming, *(path.name for path in saved_files(folder))])
    moves = [(folder / name, old / name) for name in going if os.path.lexists(folder / name)]
    moves += [(new / name, folder / name) for name in coming]
    with ExitStack() as undo:
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()


@contextmanager
def refusing_unwritable(folder: Path) -> Iterator[None]:
    """Turn an `OSError` in the block into a refusal of the folder."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder}: results cannot be written here ({error.strerror or error}). "
            "Choose another folder, or close the program that holds its files."
        ) from error
