"""Commands and their answers, over anything that behaves like a serial port."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol

from fetalbeat.core.errors import InputError
from fetalbeat.device.board.messages import (
    Command,
    Decoder,
    Identity,
    KeepAlive,
    Message,
    Reply,
    encode,
)

if sys.platform == "win32":
    PORT_ERRORS = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)  # pyserial lets the second through as a port vanishes

# A command that has no answer yet is repeated this often, and a quiet host sends a keep-alive as
# often. Seven in a row can be lost before the board gives up.
REPEAT_S = 0.25

_READ_BYTES = 1 << 16  # more than arrives in one read, so that each lasts the port's time-out


class Port(Protocol):
    """The part of pyserial's interface that the link uses."""

    @property
    def baudrate(self) -> int: ...

    @baudrate.setter
    def baudrate(self, baud: int) -> None: ...

    def read(self, size: int, /) -> bytes:
        """Return at most `size` bytes after a short wait, in which the link's clock moves on."""

    def write(self, data: bytes, /) -> object: ...

    def close(self) -> None: ...


class LinkLostError(InputError):
    """The board is unplugged, was reset, or is silent. Opening the link again may mend it."""


class Channel:
    """Sends commands until they are answered, and keeps all else that arrives in `inbox`."""

    def __init__(self, port: Port, clock: Callable[[], float], name: str) -> None:
        self.inbox: list[Message] = []
        self.decoder = Decoder()
        self.sent_s = self.heard_s = clock()
        """When a command last left, and when a message last came from the board."""
        self._port = port
        self._clock = clock
        self._name = name
        self._tag = 0

    def request(self, command: Command, patience_s: float) -> Identity | Reply | None:
        """Return the answer to a command, or None if none comes in time."""
        self._tag = self._tag % 255 + 1  # never 0, the tag of the keep-alives
        command = replace(command, tag=self._tag)
        self._send(command)
        deadline_s = self._clock() + patience_s
        while self._clock() < deadline_s:
            for message in self.listen(command):
                if isinstance(message, Identity | Reply) and message.tag == command.tag:
                    return message
        return None

    def listen(self, repeated: Command | None = None) -> list[Message]:
        """Read the port once, and return what that added to the inbox."""
        if self._clock() - self.sent_s >= REPEAT_S:
            self._send(repeated or KeepAlive())
        with self._port_in_use():
            data = self._port.read(_READ_BYTES)
        # A line that echoes gives the host its own commands back.
        messages: list[Message] = [
            message for message in self.decoder.feed(data) if not isinstance(message, Command)
        ]
        if messages:
            self.heard_s = self._clock()
        self.inbox += messages
        return messages

    def set_baud(self, baud: int) -> bool:
        """Set the host's rate, and return whether the port could."""
        try:
            self._port.baudrate = baud
        except (*PORT_ERRORS, ValueError, NotImplementedError):
            return False
        return True

    def _send(self, command: Command) -> None:
        with self._port_in_use():
            self._port.write(encode(command))
        self.sent_s = self._clock()

    @contextmanager
    def _port_in_use(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise LinkLostError(
                f"{self._name}: the port stopped working. Check the USB cable."
            ) from error
