"""`Link`: a session with the board, from the handshake to numbered blocks of samples."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from fetalbeat.core.arrays import Q15
from fetalbeat.core.errors import InputError
from fetalbeat.device.board.channel import Channel
from fetalbeat.device.board.messages import (
    Command,
    Hello,
    Identity,
    KeepAlive,
    Reply,
    Samples,
    SetBaud,
    Start,
    Status,
    Stop,
    Twin,
)
from fetalbeat.device.interface import LinkLostError
from fetalbeat.device.serial_ports import Port
from fetalbeat.kernels.protocol import (
    ALL_GATES_MIN_BAUD,
    BASE_BAUD,
    GATE_AUTO,
    GATE_COUNT,
    HOST_QUIET_S,
    PROTOCOL_LEVEL,
    Fault,
    Result,
)

# The board answers within 0.1 s. After this long, it has given up on the host too.
_PATIENCE_S = HOST_QUIET_S
# A board that was left at a raised rate hears nothing until it has fallen back.
_HELLO_PATIENCE_S = HOST_QUIET_S + 1

_INDEX_RANGE = 1 << 32  # the board's index wraps, after 16 days

_FLASH = "run `make flash` in the project's folder, as docs/board.md describes"


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive band-passed samples."""

    index: int
    """Of the first, counted from the board's reset. It skips what was lost, and does not wrap."""
    gate: int
    """The selected gate, from 0."""
    samples: Q15
    """A column for the selected gate alone, or one for each gate."""

    @property
    def selected(self) -> Q15:
        """The samples of the selected gate."""
        return self.samples[:, self.gate if self.samples.shape[1] > 1 else 0]


class Link:
    """Greets the board on `port`, which it then owns. Any call may raise `LinkLostError`.

    `clock` gives seconds; for an emulated board, the board's own. While the board streams, `read`
    must be called at least once a second, or the board takes the host for gone.
    """

    def __init__(
        self, port: Port, clock: Callable[[], float] = time.monotonic, name: str = "the port"
    ) -> None:
        self.clock = clock
        self.name = name
        self.baud = BASE_BAUD
        self.next_index = 0
        """The index that the next block will have if nothing is lost; set by `start`."""
        self.lost_samples = 0
        """Samples of a gate that the board took while streaming and that never arrived."""
        self.twin_gate: int | None = None
        """The gate in which the board last heard a second fetal heart, if it has."""
        self._port = port
        self._channel = Channel(port, clock, name)
        self._streaming = False
        self._is_lost = False
        try:
            self.identity = self._greet()
        except BaseException:
            port.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def rejected_frames(self) -> int:
        """Damaged frames that the host received."""
        return self._channel.decoder.rejected_frames

    def raise_baud(self, baud: int) -> bool:
        """Try another rate, before `start`. If it fails, both ends return to the base rate."""
        if self._streaming:
            raise RuntimeError("the rate cannot change while the board streams")
        self._wake()
        if not BASE_BAUD <= baud <= self.identity.max_baud:
            raise InputError(
                f"{self.name}: the board cannot work at {baud} baud. "
                f"Give a rate from {BASE_BAUD} to {self.identity.max_baud}."
            )
        # If the reply is lost, the board has changed and cannot hear the repeats: that fails too.
        if (
            self._succeeds(SetBaud(baud=baud))
            and self._channel.set_baud(baud)
            and self._succeeds(KeepAlive())
        ):
            self.baud = baud
            return True
        self.identity = self._greet()
        return False

    def start(self, gate: int | None = None, all_gates: bool = False) -> None:
        """Start the stream, or change what it carries. With no `gate`, the board chooses.

        A stream that starts with all gates raises the rate if need be.
        """
        if gate is not None and gate not in range(GATE_COUNT):
            raise ValueError(f"gates are numbered from 0 to {GATE_COUNT - 1}, not {gate}")
        self._wake()
        if self.identity.faults & Fault.CLOCK:
            raise InputError(
                f"{self.name}: the board's clock did not start, so it cannot time the bursts or "
                'the samples. See "Clock" in docs/board.md.'
            )
        too_slow = all_gates and self.baud < ALL_GATES_MIN_BAUD
        if too_slow and not (
            self.identity.max_baud >= ALL_GATES_MIN_BAUD and self.raise_baud(ALL_GATES_MIN_BAUD)
        ):
            raise InputError(
                f"{self.name}: all gates need {ALL_GATES_MIN_BAUD} baud, which this link does not "
                "reach. Stream the selected gate alone, or use another USB serial adapter."
            )
        reply = self._command(
            Start(
                gate=GATE_AUTO if gate is None else gate,
                gate_count=GATE_COUNT if all_gates else 1,
            )
        )
        if not self._streaming:
            self.next_index += (reply.index - self.next_index) % _INDEX_RANGE
            self._streaming = True

    def read(self) -> list[Block | Status]:
        """Wait briefly, and return what has arrived, in order. Keeps the session alive."""
        self._channel.listen()
        if events := self._take_events():
            return events
        if self.clock() - self._channel.heard_s > _PATIENCE_S:
            raise self._silence()
        return []

    def stop(self) -> list[Block | Status]:
        """Stop the stream, and return the rest of it."""
        if not self._streaming:
            return []
        reply = self._command(Stop())
        events = self._take_events()
        self._skip_to(reply.index)
        self._streaming = False
        return events

    def close(self) -> None:
        """Turn the transducer off, leave the board at the base rate, and close the port."""
        try:
            if not self._is_lost:  # if it is, the board does both by itself
                with suppress(LinkLostError):
                    self.stop()
                    if self.baud != BASE_BAUD and self._succeeds(SetBaud(baud=BASE_BAUD)):
                        self.baud = BASE_BAUD
        finally:
            self._port.close()

    def _greet(self) -> Identity:
        self._channel.set_baud(BASE_BAUD)
        self.baud = BASE_BAUD
        identity = self._channel.request(Hello(), _HELLO_PATIENCE_S)
        self._channel.inbox.clear()  # the end of another session's stream
        if not isinstance(identity, Identity):
            raise LinkLostError(
                f"{self.name}: no fetalbeat board answers there. Check that this is the board's "
                f"port and, if the board is new, {_FLASH}."
            )
        if identity.level != PROTOCOL_LEVEL:
            upgrade = "upgrade fetalbeat, or " if identity.level > PROTOCOL_LEVEL else ""
            raise InputError(
                f"{self.name}: the board's firmware has protocol level {identity.level}, and this "
                f"program needs level {PROTOCOL_LEVEL}. To mend it, {upgrade}{_FLASH}."
            )
        self.next_index = identity.index
        return identity

    def _wake(self) -> None:
        """Open the session again if it has lain idle for so long that it may have lapsed."""
        if not self._streaming and self.clock() - self._channel.sent_s > HOST_QUIET_S / 2:
            baud = self.baud
            self.identity = self._greet()
            if baud != BASE_BAUD:
                self.raise_baud(baud)

    def _succeeds(self, command: Command) -> bool:
        reply = self._channel.request(command, _PATIENCE_S / 2)
        return isinstance(reply, Reply) and reply.result == Result.DONE

    def _command(self, command: Command) -> Reply:
        reply = self._channel.request(command, _PATIENCE_S)
        if not isinstance(reply, Reply):
            raise self._silence()
        if reply.result == Result.NO_SESSION:
            raise self._session_ended()
        if reply.result != Result.DONE:
            raise RuntimeError(f"the board refused {command}")
        return reply

    def _take_events(self) -> list[Block | Status]:
        events: list[Block | Status] = []
        inbox = self._channel.inbox
        for position, message in enumerate(inbox):
            if isinstance(message, Reply) and message.result == Result.NO_SESSION:
                if not events:
                    raise self._session_ended()
                del inbox[:position]  # the samples before it are good; the next call raises
                return events
            if isinstance(message, Status):
                events.append(message)
            elif isinstance(message, Twin):
                self.twin_gate = message.gate
            elif isinstance(message, Samples) and self._skip_to(message.index):
                events.append(Block(self.next_index, message.gate, message.values.T))
                self.next_index += message.values.shape[1]
        inbox.clear()
        return events

    def _skip_to(self, board_index: int) -> bool:
        """Count the samples up to this index as lost. Return False if it lies in the past."""
        skipped = (board_index - self.next_index) % _INDEX_RANGE
        if skipped >= _INDEX_RANGE // 2:
            return False
        self.next_index += skipped
        self.lost_samples += skipped
        return True

    def _silence(self) -> LinkLostError:
        return self._lost("the board has stopped answering. Check its cable and its power.")

    def _session_ended(self) -> LinkLostError:
        return self._lost(
            f"the board was reset, or heard nothing from this program for {HOST_QUIET_S:g} s."
        )

    def _lost(self, cause: str) -> LinkLostError:
        self._is_lost = True
        return LinkLostError(f"{self.name}: {cause}")
