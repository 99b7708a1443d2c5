"""Printing: users' text stays text, and long work shows its progress."""

import errno
import os
import re
import shlex
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fetalbeat.core.errors import InputError

# The exit statuses other than 0.
SOME_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

# Control and format characters can move the cursor or reorder a line; surrogates cannot be encoded.
_UNPRINTABLE = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def printable(text: str) -> str:
    """Return one line in which all that a terminal would obey, or cannot encode, is spelt out."""
    shown = "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _UNPRINTABLE else char for char in text
    )
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def quoted(word: str) -> str:
    """Return a word as it must be typed in a command, in the shells of this system."""
    if sys.platform == "win32":  # cmd.exe knows no single quotes, and no file name has double ones
        return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'
    return shlex.quote(word)


def is_closed_pipe(error: OSError) -> bool:
    """Say whether a write failed because its reader has left. Windows reports that as EINVAL."""
    return isinstance(error, BrokenPipeError) or (
        sys.platform == "win32" and error.errno == errno.EINVAL
    )


def say(line: str) -> None:
    """Print one line to standard output. That its reader has left, as `head` does, is no fault."""
    try:
        print(printable(line), flush=True)
    except OSError as error:
        # Or Python would try the same write again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not is_closed_pipe(error):
            raise InputError(
                f"standard output cannot be written ({error.strerror}). Send it elsewhere."
            ) from error


def tell(line: str) -> None:
    """Print one line to standard error."""
    print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The bar shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _share: None
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True, emoji=False), transient=True) as bar:
        task = bar.add_task(escape(printable(title)), total=1)
        yield lambda share: bar.update(task, completed=share)
