"""`Capture`: a sound input, read through sounddevice by a process of its own.

PortAudio lists the inputs only when it starts, prints its errors to the terminal, and hangs if the
sound server does. In a separate process, none of that can reach the recording. That process runs
this file, and ends when its standard input does.
"""

import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

BLOCK_S = 0.02
# What the sound card holds while the process is not scheduled.
_BUFFER_S = 0.2

_NO_PORTAUDIO = (
    "--device audio needs the PortAudio library, which was not found. Install it with "
    "`sudo apt install libportaudio2` (Debian, Ubuntu), `sudo dnf install portaudio` (Fedora) "
    "or `conda install -c conda-forge portaudio`."
)

Message = tuple[Any, ...]
"""First ("opened", name, rate_hz, channels), and then ("block", float32 frames, after_overflow) for
as long as all is well. The last is ("failed", text) or ("ended",)."""


class Capture:
    """Opens the input with this name or number; with None, the system's."""

    def __init__(self, port: str | None, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._inbox: SimpleQueue[tuple[float, Message]] = SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, *([] if port is None else [port])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._receiver = threading.Thread(target=self._receive, daemon=True)
        self._receiver.start()

    def next_message(self, patience_s: float) -> tuple[float, Message] | None:
        """Return the next message after its time of arrival, or None if none comes."""
        try:
            return self._inbox.get(timeout=patience_s)
        except Empty:
            return None

    def close(self) -> None:
        """End the process, which frees the input."""
        self._process.kill()
        self._receiver.join()
        self._process.communicate()

    def _receive(self) -> None:
        assert self._process.stdout is not None
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                message = pickle.load(self._process.stdout)
                self._inbox.put((self._clock(), message))
        self._inbox.put((self._clock(), ("ended",)))


def choose_input(inputs: list[dict[str, Any]], port: str | None, default: int) -> dict[str, Any]:
    """Return the input that a number, a name or part of a name means, or raise `LookupError`."""
    if port is None or port.isdecimal():
        found = [each for each in inputs if each["index"] == int(port or default)]
    else:
        found = (
            [each for each in inputs if each["name"] == port]
            or [each for each in inputs if _lasting_name(each["name"]) == _lasting_name(port)]
            or [each for each in inputs if port.lower() in each["name"].lower()]
        )
        # Windows lists each input once for each of its sound interfaces.
        usual = [each["hostapi"] for each in inputs if each["index"] == default]
        found = [each for each in found if each["hostapi"] in usual] or found
    if len(found) == 1:
        return found[0]
    if not inputs:
        raise LookupError("there is no sound input. Plug one in, or start the sound server.")
    if port is None:
        cause = "the system has no default sound input"
    else:
        cause = f"{port}: there is {'more than one' if found else 'no'} such sound input"
    listed = "; ".join(f"{each['index']} {each['name']}" for each in found or inputs)
    raise LookupError(f"{cause}. Give --port the number or the name of one of: {listed}.")


def _lasting_name(name: str) -> str:
    """ALSA's names end with the card's number, which can change when it is plugged in again."""
    return re.sub(r" \(hw:\d+,", " (hw:", name).lower()


def _stream(port: str | None, send: Callable[[Message], None]) -> None:
    try:
        import sounddevice
    except OSError:
        return send(("failed", _NO_PORTAUDIO))
    inputs = [each for each in sounddevice.query_devices() if each["max_input_channels"]]
    try:
        chosen = choose_input(inputs, port, sounddevice.default.device[0])
    except LookupError as error:
        return send(("failed", str(error)))
    name, channels = chosen["name"], min(chosen["max_input_channels"], 2)
    try:
        with sounddevice.RawInputStream(
            device=chosen["index"], channels=channels, dtype="float32", latency=_BUFFER_S
        ) as stream:
            send(("opened", name, stream.samplerate, channels))
            while True:
                frames, overflowed = stream.read(round(BLOCK_S * stream.samplerate))
                send(("block", bytes(frames), bool(overflowed)))
    except sounddevice.PortAudioError as error:
        advice = "Check its cable, and that no other program holds it."
        send(("failed", f"{name}: the sound input does not work ({error.args[0]}). {advice}"))


def _serve(port: str | None) -> None:
    # The monitor gets these too, and still needs the end of its last record.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    def send(message: Message) -> None:
        pickle.dump(message, pipe)
        pipe.flush()
        if message[0] == "opened" and sys.platform == "win32":
            watcher.start()  # not sooner: there, a waiting read blocks the loading of a DLL

    watcher = threading.Thread(target=end_with_parent, daemon=True)
    if sys.platform != "win32":
        watcher.start()
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as pipe:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # drivers print there too
        _stream(port, send)


if __name__ == "__main__":
    _serve(sys.argv[1] if len(sys.argv) > 1 else None)
