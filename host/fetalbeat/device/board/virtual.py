"""`VirtualBoard`: the firmware's application behind the interface of a serial port."""

import math
import time
from collections.abc import Iterable

import numpy as np

from fetalbeat.core.arrays import Q15
from fetalbeat.kernels.pc_port import PcPort
from fetalbeat.kernels.protocol import BASE_BAUD, GATE_COUNT, SAMPLE_RATE_HZ


class VirtualBoard:
    """A board whose time moves on by `step_s` with each read. Give a link its `clock`.

    `inputs` are what its converters read from reset on, in arrays with a column for each gate;
    silence follows them. At a `speed` of 1 it keeps to real time. As on a wire, nothing passes
    while the two ends' baud rates differ.
    """

    def __init__(
        self, inputs: Iterable[Q15] = (), *, speed: float = math.inf, step_s: float = 0.02
    ) -> None:
        self.baudrate = BASE_BAUD
        self.firmware = PcPort()
        self._inputs = iter(inputs)
        self._silence = np.zeros((round(step_s * SAMPLE_RATE_HZ), GATE_COUNT), np.int16)
        self._unused = self._silence[:0]
        self._unread = bytearray()
        self._ticks = 0
        self._speed = speed
        self._began_s = time.monotonic()

    def clock(self) -> float:
        """Return the board's time in seconds."""
        return self._ticks / SAMPLE_RATE_HZ

    def read(self, size: int) -> bytes:
        """Run one step, and return up to `size` of the bytes that the board has sent."""
        heard = self.baudrate == self.firmware.baud
        inputs = self._next_inputs()
        sent = self.firmware.run(inputs)
        self._ticks += len(inputs)
        if heard:
            self._unread += sent
        if (early_s := self._began_s + self.clock() / self._speed - time.monotonic()) > 0:
            time.sleep(early_s)
        data = bytes(self._unread[:size])
        del self._unread[:size]
        return data

    def write(self, data: bytes) -> None:
        """Send bytes to the board."""
        if self.baudrate == self.firmware.baud:
            self.firmware.receive(data)

    def close(self) -> None:
        """Do nothing, as a board does when its port is closed."""

    def _next_inputs(self) -> Q15:
        step = len(self._silence)
        while len(self._unused) < step:
            self._unused = np.concatenate([self._unused, next(self._inputs, self._silence)])
        inputs, self._unused = self._unused[:step], self._unused[step:]
        return inputs
