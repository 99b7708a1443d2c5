"""The protocol's messages. shared_c/message.h and docs/protocol.md explain their fields."""

from dataclasses import dataclass

from fetalbeat.core.arrays import Q15
from fetalbeat.kernels.codec import FrameDecoder, encode_frame
from fetalbeat.kernels.protocol import GATE_AUTO, MessageType


@dataclass(frozen=True, kw_only=True)
class Command:
    """From the host. The answer repeats the tag."""

    tag: int = 0


class Hello(Command):
    """Opens a session, and stops any stream."""


@dataclass(frozen=True, kw_only=True)
class Start(Command):
    """Starts the stream, or changes what it carries."""

    gate: int = GATE_AUTO
    gate_count: int = 1


class Stop(Command):
    """Stops the stream."""


@dataclass(frozen=True, kw_only=True)
class SetBaud(Command):
    """Asks the board to change its rate once it has replied."""

    baud: int


class KeepAlive(Command):
    """Shows that the host is still there."""


@dataclass(frozen=True, kw_only=True)
class Identity:
    """The answer to `Hello`."""

    tag: int
    level: int
    faults: int
    max_baud: int
    index: int


@dataclass(frozen=True, kw_only=True)
class Reply:
    """The answer to any other command."""

    tag: int
    result: int
    index: int


@dataclass(frozen=True, kw_only=True)
class Status:
    """How the gates and the board are doing, four times a second while it streams."""

    gate: int
    quality_pct: tuple[int, ...]
    """How well each gate repeats at a fetal rate."""
    clipped: tuple[int, ...]
    """Each gate's input samples at the converter's limits, since the last status."""
    overruns: int
    unsent_frames: int
    rejected_frames: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples:
    """10 ms of band-passed signal, with a row of `values` for each gate sent."""

    index: int
    gate: int
    gate_count: int
    values: Q15


@dataclass(frozen=True, kw_only=True)
class Twin:
    """Comes before each status while this gate holds a second fetal heart."""

    gate: int


Message = Command | Identity | Reply | Status | Samples | Twin

_CLASSES: dict[MessageType, type[Message]] = {
    MessageType.HELLO: Hello,
    MessageType.START: Start,
    MessageType.STOP: Stop,
    MessageType.SET_BAUD: SetBaud,
    MessageType.KEEP_ALIVE: KeepAlive,
    MessageType.IDENTITY: Identity,
    MessageType.REPLY: Reply,
    MessageType.STATUS: Status,
    MessageType.SAMPLES: Samples,
    MessageType.TWIN: Twin,
}
_TYPES = {message_class: message_type for message_type, message_class in _CLASSES.items()}


def encode(message: Message) -> bytes:
    """Return the message's frame."""
    return encode_frame(_TYPES[type(message)], vars(message))


class Decoder(FrameDecoder):
    """Turns a stream of bytes into messages, and counts what it has to reject."""

    def feed(self, data: bytes) -> list[Message]:
        """Return the messages that these bytes complete."""
        return [_CLASSES[message_type](**fields) for message_type, fields in self.decode(data)]
