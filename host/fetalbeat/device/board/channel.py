"""Commands and their answers, over anything that behaves like a serial port."""

from collections.abc import Callable
from dataclasses import replace

from fetalbeat.device.board.messages import (
    Command,
    Decoder,
    Identity,
    KeepAlive,
    Message,
    Reply,
    encode,
)
from fetalbeat.device.serial_ports import PORT_ERRORS, READ_BYTES, Port, port_in_use

# A command that has no answer yet is repeated this often, and a quiet host sends a keep-alive as
# often. Seven in a row can be lost before the board gives up.
REPEAT_S = 0.25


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
        with port_in_use(self._name):
            data = self._port.read(READ_BYTES)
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
        with port_in_use(self._name):
            self._port.write(encode(command))
        self.sent_s = self._clock()
