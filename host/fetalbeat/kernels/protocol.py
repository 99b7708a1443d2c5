"""The protocol's numbers, as shared_c/protocol.h and message.h define and explain them."""

from enum import IntEnum, IntFlag

from fetalbeat.kernels._native import lib

PROTOCOL_LEVEL: int = lib.FB_PROTOCOL_LEVEL
SAMPLE_RATE_HZ: int = lib.FB_SAMPLE_RATE_HZ
GATE_COUNT: int = lib.FB_GATE_COUNT
GATE_AUTO: int = lib.FB_GATE_AUTO
BLOCK_SAMPLES: int = lib.FB_BLOCK_SAMPLES
BASE_BAUD: int = lib.FB_BASE_BAUD
ALL_GATES_MIN_BAUD: int = lib.FB_ALL_GATES_MIN_BAUD
HOST_QUIET_S: float = lib.FB_HOST_QUIET_MS / 1000


class MessageType(IntEnum):
    """A message's first byte. In lower case, each name is a member of the C union."""

    HELLO = lib.FB_HELLO
    START = lib.FB_START
    STOP = lib.FB_STOP
    SET_BAUD = lib.FB_SET_BAUD
    KEEP_ALIVE = lib.FB_KEEP_ALIVE
    IDENTITY = lib.FB_IDENTITY
    REPLY = lib.FB_REPLY
    STATUS = lib.FB_STATUS
    SAMPLES = lib.FB_SAMPLES
    TWIN = lib.FB_TWIN


class Result(IntEnum):
    """What became of a command."""

    DONE = lib.FB_DONE
    REFUSED = lib.FB_REFUSED
    NO_SESSION = lib.FB_NO_SESSION


class Fault(IntFlag):
    """What the board found wrong at start-up."""

    CLOCK = lib.FB_FAULT_CLOCK
    WATCHDOG = lib.FB_FAULT_WATCHDOG
    CRASH = lib.FB_FAULT_CRASH
