"""Writing a file so that it is either whole or absent, and asking first whether one can be."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fetalbeat.core.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft path to write to, which becomes `path` if the block ends without an error.

    Missing folders are made. The draft's name is fixed, so that one left by a killed process is
    cleared by the next attempt.
    """
    draft = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). "
            "Choose another place, or free some space."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text whole or not at all, with its line ends as they are."""
    with replacing(path) as draft:
        # A file name that is not valid Unicode must not cost the user their results.
        draft.write_bytes(text.encode("utf-8", errors="replace"))


def check_can_write_in(folder: Path) -> None:
    """Raise `OSError` if no file can be made in a folder. Nothing is left behind.

    `tempfile` does not serve: on Windows it answers a refusal by trying 2**31 other names.
    """
    probe = folder / f".fetalbeat-{os.urandom(8).hex()}"
    probe.touch(exist_ok=False)
    probe.unlink()
