"""`sim://` for `--device series50`: a monitor that plays a scene or a recorded trace."""

import itertools
import math
import time
from collections.abc import Iterable, Iterator

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.errors import InputError
from fetalbeat.core.recording import Mark, Recording, Trend
from fetalbeat.device.series50 import blocks
from fetalbeat.device.series50.blocks import RATE_HZ, Ctg
from fetalbeat.device.series50.framing import Decoder, encode
from fetalbeat.device.sim_url import parse_sim_url
from fetalbeat.formats import read
from fetalbeat.synth import SCENES, Simulation
from fetalbeat.synth.simulation import AWAY

# The model, the protocol's revision, the software and the serial number.
_IDENTITY = blocks.IDENTITY + b"SIM-50" + b"A10" + b"A.01.01" + b"0000000000"

# A contraction every three minutes, which raises the mother's pulse a little.
_CONTRACTION_EVERY_S, _CONTRACTION_S = 180.0, 70.0
_RESTING_TOCO, _PEAK_TOCO, _MATERNAL_RISE_BPM = 10.0, 70.0, 10.0
_FIRST_SPAN_S = 60


class SimulatedMonitor:
    """A monitor behind the interface of a serial port. Each read moves its time on by `step_s`.

    `seconds` yields the trace in arrays of four rows, with columns for FHR1, FHR2, the mother's
    rate and the contractions. NaN is no signal. The trace starts with the first request to send.
    """

    def __init__(
        self,
        seconds: Iterable[Floats],
        marks: Iterable[Mark] = (),
        *,
        speed: float = math.inf,
        step_s: float = 0.02,
        duration_s: float = math.inf,
    ) -> None:
        self.baudrate = 1200
        self.duration_s = duration_s
        self.is_sending = False
        self._seconds = iter(seconds)
        self._marks_s = sorted(mark.time_s for mark in marks)
        self._speed = speed
        self._step_s = step_s
        self._steps = self._played_s = 0
        self._started_s = math.inf
        self._began_s = time.monotonic()
        self._decoder = Decoder()
        self._unread = b""

    def clock(self) -> float:
        """Return the monitor's time in seconds."""
        return self._steps * self._step_s

    def write(self, data: bytes) -> None:
        """Take requests."""
        for request, _ in self._decoder.feed(data):
            if request == blocks.IDENTIFY:
                self._unread += encode(_IDENTITY)
            elif request in (blocks.START, blocks.STOP):
                self.is_sending = request == blocks.START
                self._started_s = min(self._started_s, self.clock())

    def read(self, size: int) -> bytes:
        """Run one step, and return up to `size` of the bytes that the monitor has sent."""
        self._steps += 1
        elapsed_s = self.clock() - self._started_s + 1e-9
        if elapsed_s >= self._played_s + 1:
            self._played_s += 1
            trace = next(self._seconds, np.full((RATE_HZ, 4), np.nan))
            if self.is_sending:
                self._unread += encode(blocks.ctg_block(_as_ctg(trace)))
        while self._marks_s and self._marks_s[0] <= elapsed_s:
            del self._marks_s[0]
            self._unread += encode(blocks.MARKER)
        if (early_s := self._began_s + self.clock() / self._speed - time.monotonic()) > 0:
            time.sleep(early_s)
        data, self._unread = self._unread[:size], self._unread[size:]
        return data

    def close(self) -> None:
        """Do nothing, as a monitor does when its port is closed."""


def simulated_monitor(url: str) -> SimulatedMonitor:
    """Return the monitor of `sim://?scene=NAME&seed=N&speed=X`, or of `sim://?trace=FILE`."""
    options = parse_sim_url(url, list(SCENES), extras=["trace"])
    if "trace" not in options.extras:
        seconds = _modelled(Simulation(options.scene, options.seed))
        return SimulatedMonitor(seconds, speed=options.speed, step_s=options.step_s)
    recording = read(options.extras["trace"])
    if not isinstance(recording, Recording) or recording.kind != "ctg":
        raise InputError(f"{url}: that file holds no monitor's trace. Give one of the kind ctg.")
    return SimulatedMonitor(
        _recorded(recording),
        recording.marks,
        speed=options.speed,
        step_s=options.step_s,
        duration_s=recording.duration_s,
    )


def _as_ctg(trace: Floats) -> Ctg:
    trace = np.nan_to_num(trace)
    rates = np.rint(trace[:, :3] / blocks.BPM_PER_COUNT).clip(0, blocks.RATE_MASK)
    toco = np.rint(trace[:, 3] / blocks.TOCO_PER_COUNT).clip(0, 255)
    qualities = np.where(rates > 0, blocks.GREEN, blocks.RED)
    return Ctg(rates.astype(np.int16), qualities.astype(np.int16), toco.astype(np.int16))


def _recorded(recording: Recording) -> Iterator[Floats]:
    times_s = np.arange(math.ceil(recording.duration_s) * RATE_HZ) / RATE_HZ
    fetal = Trend(recording.samples()[:, 0], recording.rate_hz)
    trends = fetal, None, recording.maternal_bpm, recording.contractions
    trace = np.column_stack([_held(trend, times_s) for trend in trends])
    yield from trace.reshape(-1, RATE_HZ, len(trends))


def _held(trend: Trend | None, times_s: Floats) -> Floats:
    """Return the latest sample at each time."""
    values, rate_hz = trend or (np.empty(0), RATE_HZ)
    rows = np.minimum((times_s * rate_hz + 1e-6).astype(int), len(values))
    held: Floats = np.append(values, np.nan)[rows]
    return held


def _modelled(simulation: Simulation) -> Iterator[Floats]:
    """Yield the rate of the interval in progress, with none of a real monitor's averaging."""
    for doubling in itertools.count():  # the simulator gives its beats only from the start
        start_s, stop_s = (_FIRST_SPAN_S * (2**n - 1) for n in (doubling, doubling + 1))
        times_s = np.arange(start_s * RATE_HZ, stop_s * RATE_HZ) / RATE_HZ
        beats_s = simulation.beat_times_s(stop_s + _FIRST_SPAN_S)
        rates_bpm = np.concatenate([[np.nan], 60 / np.diff(beats_s), [np.nan]])
        fetal_bpm = rates_bpm[np.searchsorted(beats_s, times_s, side="right")]
        fetal_bpm[simulation.heart_gate(times_s) == AWAY] = np.nan
        phase = np.minimum(times_s % _CONTRACTION_EVERY_S / _CONTRACTION_S, 1)
        strength = np.sin(np.pi * phase) ** 2
        trace = [
            fetal_bpm,
            np.full_like(times_s, np.nan),
            simulation.scene.maternal_bpm + _MATERNAL_RISE_BPM * strength,
            _RESTING_TOCO + (_PEAK_TOCO - _RESTING_TOCO) * strength,
        ]
        yield from np.column_stack(trace).reshape(-1, RATE_HZ, len(trace))
