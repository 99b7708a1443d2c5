"""The signals that the board gives the front end, read from the firmware as it runs."""

from dataclasses import dataclass
from pathlib import Path

from fetalbeat.core.errors import InputError
from fetalbeat.device import Link
from sim.unicorn_board import UnicornBoard
from sim.unicorn_board.timers import Burst, Strobe


@dataclass(frozen=True)
class Timing:
    """One period, from the start of its burst."""

    period_s: float
    burst: Burst
    reference: Burst
    strobes: tuple[Strobe, ...]
    conversion_s: float

    @property
    def burst_s(self) -> float:
        """How long the burst lasts."""
        return self.burst.cycles / self.burst.carrier_hz


def read_timing(elf: Path) -> Timing:
    """Start a stream under Unicorn, and take the waveforms that the timers' registers give."""
    board = UnicornBoard(elf)
    with Link(board, board.clock) as link:
        link.start()
        timers = board.timers
        burst, reference = timers.burst, timers.reference
        if burst is None or reference is None:
            raise InputError(f"{elf} makes no burst or no reference while it streams.")
        return Timing(timers.period_s, burst, reference, (*timers.strobes,), timers.tick_phase_s)
