"""A stand-in for the ST-LINK: a drive and a serial port, in front of the emulated board."""

import os
import select
import threading
import time
import tty
from contextlib import suppress
from dataclasses import replace
from unittest import mock

from sim.image import load_image
from sim.unicorn_board import UnicornBoard


class StLink:
    """A .bin that appears on `drive` vanishes, and the chip restarts with those bytes."""

    def __init__(self, drive, elf):
        self.drive = drive
        self.board = None
        """None is an empty chip."""
        self.flashed = None
        self.failure = None
        """If set, the chip is left alone, and this is the text of FAIL.TXT, if any."""
        self.clock_wired = True
        self._elf = elf
        drive.mkdir(parents=True)
        (drive / "DETAILS.TXT").write_text("Version: 0221\n")

    def __enter__(self):
        self._device, self._host = os.openpty()
        tty.setraw(self._host)
        os.set_blocking(self._device, False)
        self.port = os.ttyname(self._host)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        os.close(self._device)
        os.close(self._host)

    def _serve(self):
        while not self._done.wait(0.02):  # no faster than real time: a read takes the board 20 ms
            for path in self.drive.glob("*.bin"):
                time.sleep(0.3)
                self._program(path)
            heard = (
                os.read(self._device, 4096) if select.select([self._device], [], [], 0)[0] else b""
            )
            if board := self.board:
                board.write(heard)
                with suppress(BlockingIOError):
                    os.write(self._device, board.read(4096))

    def _program(self, path):
        data = path.read_bytes()
        path.unlink()
        (self.drive / "FAIL.TXT").unlink(missing_ok=True)
        if self.failure:
            (self.drive / "FAIL.TXT").write_text(self.failure)
        if self.failure is None:
            image = replace(load_image(self._elf), flash=data)
            with mock.patch("sim.unicorn_board.board.load_image", return_value=image):
                board = UnicornBoard(self._elf)
            if not self.clock_wired:
                board.cut_clock()
            self.board, self.flashed = board, data
