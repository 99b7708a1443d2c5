"""`--device board`: the link to the board, as a device."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fetalbeat.core.signals import CHOSEN_GATE_LABEL, DOPPLER_LABEL, GATE_LABELS, TWINS_MARK, Signal
from fetalbeat.device.board.discovery import connector
from fetalbeat.device.board.link import Block, Link
from fetalbeat.device.board.messages import Status
from fetalbeat.device.interface import Device, Gate, Indicators, Note, Notify, Options, Samples
from fetalbeat.kernels.protocol import BLOCK_SAMPLES, GATE_COUNT, SAMPLE_RATE_HZ, Fault

_FILTERS = "HP:100Hz LP:600Hz"
_GATES = (Gate(1, "shallow"), Gate(2, "middle"), Gate(3, "deep"))
_FAULTS = {
    Fault.WATCHDOG: "the board's firmware hung, and its watchdog restarted it",
    Fault.CRASH: "the board's firmware crashed, and restarted",
}


def board(options: Options, open_link: Callable[[], Link] | None = None) -> Device:
    """Return the board on the port of `options`, or the one that `open_link` greets."""
    labels = [DOPPLER_LABEL, *(GATE_LABELS if options.gate == "all" else ())]
    return Device(
        name=options.port or "the board",
        kind="doppler",
        signals=(
            *(Signal(label, SAMPLE_RATE_HZ, filters=_FILTERS) for label in labels),
            Signal(CHOSEN_GATE_LABEL, SAMPLE_RATE_HZ // BLOCK_SAMPLES, 0, GATE_COUNT),
        ),
        block_s=BLOCK_SAMPLES / SAMPLE_RATE_HZ,
        connect=partial(_Connection, open_link or connector(options.port), options, _Heard()),
        idle=Indicators(gates=_GATES),
    )


@dataclass
class _Heard:
    """What must outlast a lost link, since the board chooses afresh for each stream."""

    twins: bool = False
    gate: int = 0
    """That of the latest samples."""


class _Connection:
    def __init__(
        self, open_link: Callable[[], Link], options: Options, heard: _Heard, notify: Notify
    ) -> None:
        self._link = link = open_link()
        self._heard = heard
        gate = int(options.gate) - 1 if options.gate.isdecimal() else None
        self._all_gates = options.gate == "all"
        try:
            if options.baud not in (None, link.baud) and not link.raise_baud(options.baud):
                notify(f"{link.name}: the link does not work at {options.baud} baud.")
            link.start(heard.gate if heard.twins else gate, self._all_gates)
        except BaseException:
            link.close()
            raise
        for fault, text in _FAULTS.items():
            if link.identity.faults & fault:
                notify(f"{link.name}: {text}. If that recurs, check its power and wiring.")
        if heard.twins and gate is None:
            notify(f"{link.name}: gate {heard.gate + 1} is now fixed, to stay with the same twin.")
        self._first_index = link.next_index
        self.started_s = link.clock()

    @property
    def damaged_frames(self) -> int:
        return self._link.rejected_frames

    def clock(self) -> float:
        return self._link.clock()

    def read(self) -> list[Samples | Note | Indicators]:
        events: list[Samples | Note | Indicators] = [
            self._samples(event) if isinstance(event, Block) else _indicators(event)
            for event in self._link.read()
        ]
        if self._link.twin_gate is not None and not self._heard.twins:
            self._heard.twins = True
            events.append(Note(f"{TWINS_MARK} {self._link.twin_gate + 1}"))
        return events

    def close(self) -> None:
        self._link.close()

    def _samples(self, block: Block) -> Samples:
        self._heard.gate = block.gate
        values = np.empty((len(block.samples), 2 + GATE_COUNT * self._all_gates), np.int16)
        values[:, 0], values[:, -1] = block.selected, block.gate + 1
        if self._all_gates:
            values[:, 1:-1] = block.samples
        return Samples(block.index - self._first_index, values)


def _indicators(status: Status) -> Indicators:
    return Indicators(
        gates=tuple(
            Gate(number, depth, status.quality_pct[at], status.gate == at, status.clipped[at] > 0)
            for at, (number, depth, *_) in enumerate(_GATES)
        )
    )
