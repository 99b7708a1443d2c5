"""`python -m sim.flash BIN` writes the image, then shakes hands with the board that runs it."""

import argparse
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from fetalbeat.core.errors import InputError
from fetalbeat.device import Link
from fetalbeat.device.board.discovery import connector
from fetalbeat.device.board.messages import Identity
from fetalbeat.kernels.protocol import SAMPLE_RATE_HZ, Fault
from sim.commands import run_command
from sim.flash.writers import PROGRAMMERS, Drive, Programmer, Writer, find_writer

PATIENCE_S = 30.0  # for the ST-LINK to program the chip, and for its port to come back
_RETRY_S = 0.5


def _arguments(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m sim.flash", description=__doc__)
    parser.add_argument("image", type=Path)
    way = parser.add_mutually_exclusive_group()
    way.add_argument("--drive", type=Path, help="the folder of the ST-LINK's drive")
    way.add_argument("--with", dest="programmer", choices=PROGRAMMERS)
    parser.add_argument("--port", help="the board's serial port")
    arguments = parser.parse_args(words)
    if arguments.image.suffix != ".bin" or not arguments.image.is_file():
        parser.error(f"{arguments.image} is no .bin file. `make firmware` builds one")
    return arguments


def _writer(arguments: argparse.Namespace) -> Writer:
    if arguments.drive:
        return Drive(arguments.drive)
    return Programmer(arguments.programmer) if arguments.programmer else find_writer()


def _board(port: str | None) -> Callable[[], Link]:
    try:
        return connector(port)
    except InputError as error:
        raise InputError("plug in exactly one Nucleo, or give its serial port as PORT.") from error


def _greet_after_restart(connect: Callable[[], Link], writer: Writer, began_s: float) -> Identity:
    """The earlier firmware answers too, so the board must have started since `began_s`."""
    deadline_s = time.monotonic() + PATIENCE_S
    while True:
        identity, problem = None, "the board has not restarted, so it runs its earlier firmware."
        try:
            with connect() as link:
                identity = link.identity
        except InputError as error:
            problem = str(error)
        writer.check()
        if identity and identity.index / SAMPLE_RATE_HZ <= time.monotonic() - began_s:
            return identity
        if time.monotonic() > deadline_s:
            raise InputError(f"the image was sent, but {problem}")
        time.sleep(_RETRY_S)


def main(words: Sequence[str] | None = None) -> int:
    """Flash, and print what the board says of itself."""
    arguments = _arguments(words)
    connect, writer = _board(arguments.port), _writer(arguments)
    size = arguments.image.stat().st_size
    print(f"Writing {arguments.image} ({size} bytes) through {writer.name}", flush=True)
    began_s = time.monotonic()
    writer.write(arguments.image)
    identity = _greet_after_restart(connect, writer, began_s)
    print(f"The board has restarted. Its firmware's version is protocol level {identity.level}.")
    if identity.faults & Fault.CLOCK:
        raise InputError(
            'its clock did not start, so it cannot stream. See "Clock" in docs/board.md.'
        )
    return 0


if __name__ == "__main__":
    run_command(main)
