"""A simulated device that runs in real time behind a pseudo-terminal, and can be unplugged."""

import os
import select
import threading
import time
import tty
from contextlib import suppress

from fetalbeat.device.simulated import simulated_board


class Plug:
    """While it is plugged in, `name` leads to the device, as a name in /dev/serial/by-id does."""

    def __init__(self, path, simulated=lambda: simulated_board("sim://?scene=clean")):
        self.name = str(path)
        self.silent = False
        """Nothing reaches the host."""
        self.received = b""
        self._simulated = simulated
        self._path = path
        self._thread = None

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug_in(self):
        self._device, self._host = os.openpty()
        tty.setraw(self._host)
        os.set_blocking(self._device, False)
        self.board = self._simulated()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        self._path.symlink_to(os.ttyname(self._host))

    def unplug(self):
        if self._thread is not None:
            self._path.unlink()
            self._done.set()
            self._thread.join()
            self._thread = None
            os.close(self._device)
            os.close(self._host)

    def _serve(self):
        while not self._done.is_set():
            if select.select([self._device], [], [], 0)[0]:
                data = os.read(self._device, 4096)
                self.received += data
                self.board.write(data)
            sent = self.board.read(4096)
            if not self.silent:
                with suppress(BlockingIOError):  # as on a wire, what nobody reads is lost
                    os.write(self._device, sent)


def wait_until(condition, patience_s=60):
    """Return the first true value of a function."""
    deadline_s = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.02)
    return value
