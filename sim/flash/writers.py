"""The ways to get an image into the chip: the ST-LINK's drive, or a programmer."""

import os
import shutil
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from fetalbeat.core.errors import InputError
from sim.image import FLASH_START

# Where Linux and macOS mount a drive. Its label depends on the ST-LINK's firmware.
MOUNTS = ("/media", "/run/media", "/Volumes")
_LABELS = ("NOD_F446RE*", "NODE_F446RE*")
_OWN_FILES = ("DETAILS.TXT", "MBED.HTM")

_ADDRESS = f"{FLASH_START:#010x}"
# The arguments with which each writes an image, verifies it and resets the chip.
PROGRAMMERS: dict[str, Callable[[str], list[str]]] = {
    "st-flash": lambda image: ["--reset", "write", image, _ADDRESS],
    "openocd": lambda image: [
        *("-f", "board/st_nucleo_f4.cfg"),
        *("-c", f"program {{{image}}} {_ADDRESS} verify reset exit"),
    ],
    "STM32_Programmer_CLI": lambda image: ["-c", "port=SWD", "-w", image, _ADDRESS, "-v", "-rst"],
}


class Writer(Protocol):
    """One way to the chip."""

    name: str

    def write(self, image: Path) -> None:
        """Hand the image over. The chip may restart only later."""

    def check(self) -> None:
        """Raise `InputError` if the write has failed since."""


class Drive:
    """The ST-LINK programs whatever is copied here, and answers a failure with a file."""

    def __init__(self, folder: Path) -> None:
        if not any((folder / name).is_file() for name in _OWN_FILES):
            raise InputError(
                f"{folder} is no ST-LINK's drive: it has no {' or '.join(_OWN_FILES)}."
            )
        self.name = str(folder)
        self._folder = folder
        self._earlier_failure = self._failure()

    def write(self, image: Path) -> None:
        """Copy the bytes alone: the drive takes no attributes."""
        data = image.read_bytes()
        try:
            with (self._folder / image.name).open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"{self.name} did not take the image ({error.strerror}). "
                "Unplug the board, plug it in, and try again."
            ) from error

    def check(self) -> None:
        """Raise if there is a new FAIL.TXT."""
        failure = self._failure()
        if failure is None:
            self._earlier_failure = None
        elif failure != self._earlier_failure:
            raise InputError(f"the ST-LINK could not program the chip. It says: {failure[0]}")

    def _failure(self) -> tuple[str, int] | None:
        path = self._folder / "FAIL.TXT"
        try:
            return path.read_text("ascii", "replace").strip(), path.stat().st_mtime_ns
        except OSError:  # the whole drive, too, is gone for a moment after each write
            return None


class Programmer:
    """One of `PROGRAMMERS`, which must be on the PATH."""

    def __init__(self, name: str) -> None:
        if not shutil.which(name):
            raise InputError(f"{name} is not on the PATH.")
        self.name = name

    def write(self, image: Path) -> None:
        """Run the programmer, with its output on the terminal."""
        if subprocess.run([self.name, *PROGRAMMERS[self.name](str(image))]).returncode:
            raise InputError(f"{self.name} could not write the image. Its own message is above.")

    def check(self) -> None:
        """Do nothing, since a programmer has finished when it exits."""


def find_writer(mounts: Sequence[str | Path] = MOUNTS) -> Writer:
    """Return the board's drive if it is mounted, or else the first programmer that is installed."""
    drives = sorted(
        folder
        for mount in mounts
        for label in _LABELS
        for pattern in (label, f"*/{label}")
        for folder in Path(mount).glob(pattern)
        if any(os.access(folder / name, os.R_OK) for name in _OWN_FILES)
    )
    if len(drives) > 1:
        raise InputError(f"set DRIVE to one of these boards: {', '.join(map(str, drives))}.")
    if drives:
        return Drive(drives[0])
    if name := next(filter(shutil.which, PROGRAMMERS), None):
        return Programmer(name)
    raise InputError(
        "the board's drive, NODE_F446RE or NOD_F446RE, is not mounted. Mount it, give its folder "
        f"as DRIVE, or install one of: {', '.join(PROGRAMMERS)}."
    )
