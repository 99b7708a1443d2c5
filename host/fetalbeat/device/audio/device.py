"""`--device audio`: Doppler sound from any sound input."""

import math
from collections import deque

import numpy as np
import soxr

from fetalbeat.core.arrays import Floats32
from fetalbeat.core.errors import InputError
from fetalbeat.core.signals import DOPPLER_LABEL, Signal
from fetalbeat.device.audio.capture import BLOCK_S, Capture, Message
from fetalbeat.device.gap_timer import GapTimer
from fetalbeat.device.interface import (
    Device,
    Indicators,
    Level,
    LinkLostError,
    Notify,
    Options,
    Samples,
    system_clock,
)

RATE_HZ = 9000
"""It keeps all below 4 kHz, the shift that a 3 MHz probe gives for a valve that moves at 1 m/s.
The Doppler method works at this rate too, so no second resampler delays the beats."""
_STEP = RATE_HZ // 100

_OPENING_S = 15.0  # a sound server may first have to start, and a headset to change its mode
_JITTER_S = 0.25
# The level is the peak over this long, which holds a beat at the slowest rate.
_PEAK_BLOCKS = round(1.5 / BLOCK_S)
_CLIPPING = 0.99
_QUIETEST_DB = -96  # of 16 bits
# The other channel takes over if it is this much louder, as when a plug reaches only that one.
_LOUDER = 10.0


def audio(options: Options) -> Device:
    """Return the sound input that the port names, or the system's."""
    if options.baud is not None:
        raise InputError("--baud does not apply to a sound input. Leave it out.")
    port = options.port or None

    def connect(notify: Notify) -> _Connection:
        nonlocal port
        connection = _Connection(port)
        # Numbers and the default change when an input is unplugged, and may then be a microphone.
        if port != connection.name:
            port = connection.name
            notify(f"The sound input is {port}.")
        return connection

    return Device(
        name=f"sound input {port}" if port else "the sound input",
        kind="doppler",
        signals=(Signal(DOPPLER_LABEL, RATE_HZ),),
        block_s=BLOCK_S,
        connect=connect,
        idle=Indicators(level=Level()),
    )


class Converter:
    """Turns an input's frames into one channel of 16 bits at `RATE_HZ`, and measures their level.

    Of two channels it takes one, since mixing them could cancel the heart.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._peaks: deque[Floats32] = deque(maxlen=_PEAK_BLOCKS)
        self._channel = 0
        self._peak = 0.0
        self._resampler = soxr.ResampleStream(rate_hz, RATE_HZ, 1)
        self._pending: Floats32 = np.empty(0, np.float32)
        self._next_frame = self._next_sample = 0

    @property
    def level(self) -> Level:
        """The recent peak of the channel in use."""
        peak_db = round(20 * math.log10(max(self._peak, 10 ** (_QUIETEST_DB / 20))))
        return Level(peak_db, self._peak >= _CLIPPING)

    def convert(self, first: int, frames: Floats32) -> Samples:
        """Return what is ready after these frames, which start at the input's frame `first`."""
        if first != self._next_frame:
            self._restart(first)
        self._next_frame += len(frames)
        self._peaks.append(np.abs(frames).max(axis=0))
        peaks = np.max(self._peaks, axis=0)
        if peaks.max() > _LOUDER * peaks[self._channel]:
            self._channel = int(peaks.argmax())
        self._peak = float(peaks[self._channel])

        resampled = self._resampler.resample_chunk(np.ascontiguousarray(frames[:, self._channel]))
        pending = np.concatenate([self._pending, resampled])
        ready, self._pending = np.split(pending, [len(pending) // _STEP * _STEP])
        values = np.rint(ready * 32768).clip(-32767, 32767).astype(np.int16)
        self._next_sample += len(values)
        return Samples(self._next_sample - len(values), values[:, np.newaxis])

    def _restart(self, first: int) -> None:
        """Start afresh after a gap, so that no filter runs across it."""
        self._resampler.clear()
        self._pending = self._pending[:0]
        self._next_frame = first
        self._next_sample = round(first / self._rate_hz * RATE_HZ / _STEP) * _STEP


class _Connection:
    damaged_frames = 0

    def __init__(self, port: str | None) -> None:
        self.name = port or "the sound input"
        self._capture = Capture(port, system_clock)
        try:
            _, (_, self.name, rate_hz, self._channels) = self._await()
            self._converter = Converter(rate_hz)
            self._timer: GapTimer[Floats32] = GapTimer(rate_hz, round(rate_hz / 100), _JITTER_S)
            arrived_s, block = self._await()
        except BaseException:
            self._capture.close()
            raise
        self.started_s = arrived_s - BLOCK_S
        self._add(arrived_s, block)

    def clock(self) -> float:
        return system_clock()

    def read(self) -> list[Samples | Indicators]:
        arrival = self._next(BLOCK_S)
        while arrival is not None:
            self._add(*arrival)
            arrival = self._next(0)
        blocks = [self._converter.convert(*block) for block in self._timer.poll(self.clock())]
        return [*blocks, Indicators(level=self._converter.level)] if blocks else []

    def close(self) -> None:
        self._capture.close()
        del self._converter  # soxr prints a page about leaks if a stream outlives the program

    def _add(self, arrived_s: float, block: Message) -> None:
        _, data, after_overflow = block
        frames = np.nan_to_num(np.frombuffer(data, np.float32)).reshape(-1, self._channels)
        self._timer.add(frames, len(frames), arrived_s, after_overflow=after_overflow)

    def _await(self) -> tuple[float, Message]:
        if (arrival := self._next(_OPENING_S)) is None:
            raise LinkLostError(f"{self.name}: no sound comes from it. Check the sound server.")
        return arrival

    def _next(self, patience_s: float) -> tuple[float, Message] | None:
        match arrival := self._capture.next_message(patience_s):
            case _, ("failed", text):
                raise LinkLostError(text)
            case _, ("ended",):
                raise LinkLostError(f"{self.name}: the sound driver failed. Check the cable.")
        return arrival
