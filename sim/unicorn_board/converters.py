"""The three ADCs. A conversion takes the next sample of the gate that its channel is wired to."""

import itertools
from collections.abc import Iterable, Iterator
from functools import partial

from fetalbeat.core.arrays import Q15
from fetalbeat.kernels.protocol import GATE_COUNT
from sim.inputs import MID_SCALE, codes_of
from sim.unicorn_board.bus import Bus, DataSheetError
from sim.unicorn_board.clocks import Clocks, require
from sim.unicorn_board.pins import is_analog

_ADCS = (0x4001_2000, 0x4001_2100, 0x4001_2200)
_CR2, _SQR3, _DR = 0x08, 0x34, 0x4C
_CCR = 0x4001_2304
_ADON, _SWSTART = 1 << 0, 1 << 30

# The wiring in docs/board.md: a channel's pin and gate. All three ADCs have these channels.
_WIRING = {0: ("PA0", 0), 1: ("PA1", 1), 10: ("PC0", 2)}


def gate_codes(blocks: Iterable[Q15]) -> list[Iterator[int]]:
    """Each gate's codes, from blocks of Q15 samples with a column for each gate."""

    def column(copy: Iterator[Q15], gate: int) -> Iterator[int]:
        for block in copy:
            yield from codes_of(block[:, gate])

    return [column(copy, gate) for gate, copy in enumerate(itertools.tee(blocks, GATE_COUNT))]


class Converters:
    """Single conversions started by software. When a gate's samples run out it is silent."""

    def __init__(self, bus: Bus, clocks: Clocks, gates: list[Iterator[int]]) -> None:
        self._bus = bus
        self._clocks = clocks
        self._gates = gates
        self._inputs: dict[int, Iterator[int]] = {}
        for adc in _ADCS:
            bus.writers[adc + _CR2] = partial(self._control, adc)

    def _control(self, adc: int, value: int) -> None:
        if not value & _ADON:
            self._inputs.pop(adc, None)
        elif adc not in self._inputs:  # the write that powers a converter cannot also start it
            self._inputs[adc] = self._power_up(adc)
        elif value & _SWSTART:
            self._bus.values[adc + _DR] = next(self._inputs[adc], MID_SCALE)

    def _power_up(self, adc: int) -> Iterator[int]:
        divisor = 2 * self._bus.field(_CCR, 16, 2) + 2
        require("The converters' clock", self._clocks.apb2_hz / divisor, 0.6e6, 36e6)
        pin, gate = _WIRING[self._bus.field(adc + _SQR3, 0, 5)]
        if not is_analog(self._bus, pin):
            raise DataSheetError(f"{pin} is converted, but is not an analogue input")
        return self._gates[gate]
