"""The core and its peripherals in emulated time, behind the interface of a serial port."""

from collections.abc import Iterable
from pathlib import Path

from fetalbeat.core.arrays import Q15
from sim.image import load_image
from sim.unicorn_board.bus import Bus
from sim.unicorn_board.clocks import Clocks
from sim.unicorn_board.converters import Converters, gate_codes
from sim.unicorn_board.core import FIRST_IRQ, NMI, SYSTICK, Core
from sim.unicorn_board.resets import BY_PIN, Resets
from sim.unicorn_board.timers import Timers
from sim.unicorn_board.usart import IRQ, Cable, Usart

_READ_TIMEOUT_S = 0.02
_LONGEST_SLICE_S = 0.0005  # bounds how late a peripheral sees what the main loop did


class UnicornBoard:
    """A board running `elf`, which `fetalbeat.device.Link` takes as its port.

    `inputs` are blocks of Q15 samples at 3 kHz, with a column for each gate. Time passes only in
    `run` and `read`. The main loop gets `instructions_per_s`, by default two cycles an instruction,
    and interrupts pre-empt it wherever they find it.
    """

    def __init__(
        self,
        elf: Path,
        inputs: Iterable[Q15] = (),
        *,
        instructions_per_s: float = 84e6,
    ) -> None:
        self.core = Core(load_image(elf))
        self.cable = Cable()
        self._bus = Bus(self.core.uc)
        self._gates = gate_codes(inputs)
        self._instructions_per_s = instructions_per_s
        self._st_link_clock = True
        self._restart(BY_PIN)

    def clock(self) -> float:
        """Emulated seconds since power-up."""
        return self._bus.now_s

    @property
    def transducer_on(self) -> bool:
        """Whether bursts reach the transducer's pin."""
        return self.timers.burst is not None

    def run(self, seconds: float) -> None:
        """Let emulated time pass."""
        bus, core = self._bus, self.core
        end_s = bus.now_s + seconds
        while bus.now_s < end_s:
            until_s = self._next_event_s(end_s)
            if not core.asleep:
                until_s = min(until_s, bus.now_s + _LONGEST_SLICE_S)
                core.run(1 + int((until_s - bus.now_s) * self._instructions_per_s))
                until_s = self._next_event_s(until_s)
            bus.now_s = until_s
            self._handle_events()

    def reset(self) -> None:
        """Press the reset button."""
        self._restart(self._resets.flags | BY_PIN)

    def cut_clock(self) -> None:
        """Take away the ST-LINK's 8 MHz for good."""
        self._st_link_clock = self.clocks.st_link_clock = False
        if self.clocks.guarded:
            self.core.fault(NMI)

    @property
    def baudrate(self) -> int:
        """The rate at the host's end. Bytes are garbled while the board's differs."""
        return self.cable.host_baud

    @baudrate.setter
    def baudrate(self, baud: int) -> None:
        self.cable.host_baud = baud

    def write(self, data: bytes) -> int:
        """Send bytes to the board."""
        self.cable.send(data, self._bus.now_s)
        return len(data)

    def read(self, size: int) -> bytes:
        """Up to `size` bytes from the board. If fewer are waiting, 20 ms pass first."""
        waiting = self.cable.to_host
        if len(waiting) < size:
            self.run(_READ_TIMEOUT_S)
        data = bytes(waiting[:size])
        del waiting[:size]
        return data

    def close(self) -> None:
        """Like a real board, this one does not notice."""

    def _restart(self, reset_flags: int) -> None:
        bus = self._bus
        bus.values.clear()
        self.core.reset()
        self.clocks = Clocks(bus, st_link_clock=self._st_link_clock)
        self.timers = Timers(bus, self.clocks)
        self.usart = Usart(bus, self.clocks, self.cable)
        self._converters = Converters(bus, self.clocks, self._gates)
        self._resets = Resets(bus, reset_flags)

    def _next_event_s(self, limit_s: float) -> float:
        return min(limit_s, self.timers.next_tick_s, self.usart.next_event_s, self._resets.due_s)

    def _handle_events(self) -> None:
        if self._resets.due_s <= self._bus.now_s:
            self._restart(self._resets.flags | self._resets.cause)
        self.usart.advance()
        if self.timers.take_tick():
            self.core.interrupt(SYSTICK)
        while self.usart.interrupting and self.core.interrupt(FIRST_IRQ + IRQ):
            pass
