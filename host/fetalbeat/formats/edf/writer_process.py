"""`WriterProcess`: changes to a file that are made whole, even if this program is killed.

An EDF file grows by two writes, a record and the count in its header, and readers object to a file
that has one without the other. So a small process of its own does the writing: it runs this file,
and ends when its input does. It needs the standard library alone, and so starts at once.
"""

import errno
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

Change = list[tuple[int, bytes]]
"""Offsets, and the bytes to put there in this order. Only the first may lengthen the file."""

# What a power cut can cost. Live, that is after every record; at speed, it spares the disk.
_SYNC_S = 0.4

# Windows has no sessions, and ends every process of a console when its window is closed.
if sys.platform == "win32":
    _OWN_CONSOLE = subprocess.CREATE_NO_WINDOW
else:
    _OWN_CONSOLE = 0


class WriterProcess:
    """Makes a new file with the first change. If a change fails, the file stays as it was."""

    def __init__(self, path: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # out of reach of what is sent to the terminal's job
            creationflags=_OWN_CONSOLE,
        )

    def apply(self, change: Change) -> None:
        """Return once the change is in the file, or raise `OSError`."""
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        try:
            pickle.dump(change, self._process.stdin)
            self._process.stdin.flush()
            error = pickle.load(self._process.stdout)
        except (EOFError, OSError):  # a closed pipe is EPIPE, and EINVAL on Windows
            raise OSError(errno.EPIPE, "the process that writes it was killed") from None
        if error is not None:
            raise error

    def close(self) -> None:
        """Wait until the file is on the disk."""
        self._process.communicate()


def _changes() -> Iterator[Change]:
    with suppress(EOFError, pickle.UnpicklingError):  # the second: killed in mid-sentence
        while True:
            yield pickle.load(sys.stdin.buffer)


def _answer(error: OSError | None) -> None:
    with suppress(OSError):  # nobody listens any more
        os.write(sys.stdout.fileno(), pickle.dumps(error))


def _apply(descriptor: int, change: Change) -> None:
    size = os.fstat(descriptor).st_size
    try:
        for offset, data in change:
            os.lseek(descriptor, offset, os.SEEK_SET)
            while data:
                data = data[os.write(descriptor, data) :]
    except OSError:
        os.ftruncate(descriptor, size)
        raise


def _serve(path: Path) -> None:
    changes = _changes()
    if (change := next(changes, None)) is None:
        return
    synced_s = time.monotonic()
    with path.open("xb", buffering=0) as file:
        try:
            while change is not None:
                _apply(file.fileno(), change)
                if time.monotonic() - synced_s > _SYNC_S:
                    os.fsync(file.fileno())
                    synced_s = time.monotonic()
                _answer(None)
                change = next(changes, None)
        finally:
            os.fsync(file.fileno())
            if os.fstat(file.fileno()).st_size == 0:
                file.close()
                path.unlink()


if __name__ == "__main__":
    # A service manager sends these to every process, and the last records are still to come.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        _serve(Path(sys.argv[1]))
    except OSError as failure:
        _answer(failure)
