"""`--device series50`: the trace of a bedside monitor."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from fetalbeat.core.errors import InputError
from fetalbeat.core.signals import FETAL_LABELS, MATERNAL_LABEL, QUALITY_LABELS, TOCO_LABEL, Signal
from fetalbeat.device.gap_timer import GapTimer
from fetalbeat.device.interface import (
    Device,
    Indicators,
    LinkLostError,
    Note,
    Notify,
    Options,
    Samples,
    system_clock,
)
from fetalbeat.device.serial_ports import (
    READ_BYTES,
    Port,
    locator,
    open_port,
    port_in_use,
    usb_ports_hint,
)
from fetalbeat.device.series50 import blocks
from fetalbeat.device.series50.blocks import RATE_HZ, Ctg
from fetalbeat.device.series50.framing import Decoder, encode
from fetalbeat.device.series50.simulated import simulated_monitor
from fetalbeat.device.sim_url import SIM_URL

_BAUD = 1200

_SIGNALS = (
    *(
        Signal(label, RATE_HZ, 0, blocks.RATE_MASK, blocks.BPM_PER_COUNT, "bpm")
        for label in (*FETAL_LABELS, MATERNAL_LABEL)
    ),
    Signal(TOCO_LABEL, RATE_HZ, 0, 255, blocks.TOCO_PER_COUNT),
    *(Signal(label, RATE_HZ, blocks.RED, blocks.GREEN) for label in QUALITY_LABELS),
)

# The first block comes within a second of the request, and takes a third of one to send.
_REPEAT_S, _REQUESTS = 2.0, 2
# A block can wait for another that is under way, such as the identity, which takes 0.3 s.
_JITTER_S = 0.75

# Status bits that change what the rates mean, with a name for the recording and a warning.
_STATES = {
    blocks.TWIN_OFFSET: ("Twin offset", "The monitor's twin offset is on: FHR1 may read 20 high."),
    blocks.COINCIDENCE: ("Coincidence", "The monitor finds the same heart on two channels."),
}


def series50(options: Options) -> Device:
    """Return the monitor on the port of `options`."""
    name, baud = options.port, _BAUD if options.baud is None else options.baud
    if not name:
        raise InputError(
            f"give the monitor's serial port with --port{usb_ports_hint()}. "
            f"To try a simulated monitor, give --port {SIM_URL}."
        )
    if baud <= 0:
        raise InputError(f"--baud {baud} cannot be used. Give the monitor's rate, such as {_BAUD}.")
    if name.startswith(SIM_URL):
        monitor = simulated_monitor(name)
        return monitor_on(name, lambda: monitor, monitor.clock, monitor.duration_s)
    locate = locator(name)
    return monitor_on(name, lambda: open_port(locate(), baud), system_clock)


def monitor_on(
    name: str, opened: Callable[[], Port], clock: Callable[[], float], duration_s: float = np.inf
) -> Device:
    """Return the monitor on the port that `opened` gives."""
    return Device(
        name=name,
        kind="ctg",
        signals=_SIGNALS,
        block_s=1,
        connect=lambda notify: _Connection(name, opened(), clock, notify),
        duration_s=duration_s,
    )


class _Connection:
    def __init__(self, name: str, port: Port, clock: Callable[[], float], notify: Notify) -> None:
        self._name = name
        self._port = port
        self._clock = clock
        self._notify = notify
        self._decoder = Decoder()
        self._timer: GapTimer[Ctg] = GapTimer(RATE_HZ, RATE_HZ, _JITTER_S)
        self._notes: list[Note] = []
        self._is_streaming = self._is_identified = False
        self._status = 0
        try:
            self._shake_hands()
        except BaseException:
            self.close()
            raise
        self.started_s = clock() - 1

    @property
    def damaged_frames(self) -> int:
        return self._decoder.damaged_frames

    def clock(self) -> float:
        return self._clock()

    def read(self) -> list[Samples | Note | Indicators]:
        self._listen()
        events: list[Samples | Note | Indicators] = [*self._notes]
        self._notes.clear()
        for first, ctg in self._timer.poll(self._clock()):
            events += self._state_changes(ctg.status)
            values = np.column_stack([ctg.rates, ctg.toco, ctg.qualities[:, :2]])
            events.append(Samples(first, values))
        return events

    def close(self) -> None:
        with suppress(LinkLostError):
            self._send(blocks.STOP)
        self._port.close()

    def _shake_hands(self) -> None:
        """Wait for the first CTG block. Another maker's monitor need not give its identity."""
        for _ in range(_REQUESTS):
            self._send(blocks.IDENTIFY)
            self._send(blocks.START)
            until_s = self._clock() + _REPEAT_S
            while self._clock() < until_s:
                self._listen()
                if self._is_streaming:
                    return
        raise LinkLostError(
            f"{self._name}: no Series 50 monitor answers there. Check the cable, and that the "
            f"monitor is on and set to this protocol at {self._port.baudrate} baud, or give --baud."
        )

    def _send(self, request: bytes) -> None:
        with port_in_use(self._name):
            self._port.write(encode(request))

    def _listen(self) -> None:
        with port_in_use(self._name):
            data = self._port.read(READ_BYTES)
        for block, rejected in self._decoder.feed(data):
            # A block that was cut off for a fault may come again. If not, the next one is late.
            if self._is_streaming and not block.startswith(blocks.FAULT):
                self._timer.skip(RATE_HZ * blocks.lost_ctg_blocks(rejected))
            self._take(block)

    def _take(self, block: bytes) -> None:
        """Act on a block. One of a type that is not known here is passed over."""
        kind, content = block[:1], block[1:]
        if kind == blocks.CTG and (ctg := blocks.parse_ctg(block)) is not None:
            self._timer.add(ctg, RATE_HZ, self._clock())
            self._is_streaming = True
        elif block == blocks.MARKER:
            self._notes.append(Note("Marker"))
        elif kind == blocks.NOTE and (text := blocks.text_of(content[1:])):
            self._notes.append(Note(text))
        elif kind == blocks.FAULT:
            self._notify(f"{self._name}: the monitor reports fault {blocks.text_of(content[:3])}.")
        elif kind == blocks.IDENTITY and not self._is_identified:
            self._is_identified = True
            model, software = blocks.text_of(content[:6]), blocks.text_of(content[9:16])
            self._notify(f"{self._name}: the monitor is model {model}, with software {software}.")
        elif kind == blocks.IDENTITY:  # unasked, so it has restarted and no longer sends by itself
            self._send(blocks.START)

    def _state_changes(self, status: int) -> list[Note | Indicators]:
        changed, self._status = status ^ self._status, status
        notes = [
            Note(f"{name} {'on' if status & bit else 'off'}")
            for bit, (name, _) in _STATES.items()
            if changed & bit
        ]
        warnings = tuple(text for bit, (_, text) in _STATES.items() if status & bit)
        return [*notes, Indicators(warnings=warnings)]
