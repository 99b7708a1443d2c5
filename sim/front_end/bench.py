"""The circuit on a simulated bench: its supplies, the board's signals, a probe and echoes."""

import shutil
import subprocess
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.errors import InputError
from sim.front_end.timing import Timing
from sim.unicorn_board.timers import Burst

SUPPLY_V = 3.3
CIRCUIT = Path(__file__).with_name("circuit.cir")

_MODELS = Path(__file__).with_name("models.cir")
_RING_S = 2.2e-6  # the time constant with which the burst swells and dies away in the probe
_EDGE_S = 20e-9
_STEPS_PER_CYCLE = 24

# Steps of one length make the same error in every period, which the band-passes remove. With its
# own choice of steps, ngspice turns still tissue into a noise that passes for crosstalk.
_FIXED_STEPS = ".options trtol=1e6"


@dataclass(frozen=True)
class Echo:
    """What one reflector returns in every period, as a voltage in the probe."""

    peak_v: float
    start_s: float
    stop_s: float
    doppler_hz: float = 0.0


@dataclass(frozen=True)
class Bench:
    """Runs ngspice on the circuit, with this timing."""

    timing: Timing

    def transient(
        self,
        echoes: Sequence[Echo],
        periods: int,
        vectors: Sequence[str],
        initial_v: Mapping[str, float] | None = None,
    ) -> Floats:
        """Return a row of times, and then a row for each of ngspice's vectors, such as `v(rf)`."""
        step_s = 1 / (_STEPS_PER_CYCLE * self.timing.burst.carrier_hz)
        saved = " ".join(vectors)
        lines = [
            *self._board_signals(),
            *self._echoes(echoes),
            *(f".ic {name}={volts}" for name, volts in (initial_v or {}).items()),
            f".save {saved}",
            _FIXED_STEPS,
        ]
        stop_s = periods * self.timing.period_s
        result = self._run(lines, f"tran {step_s} {stop_s} 0 {step_s}", saved)
        if result[0, -1] < stop_s - step_s:
            raise InputError(f"ngspice gave up after {result[0, -1]:g} s of {stop_s:g}.")
        return result

    def noise_v_per_root_hz(self) -> float:
        """Return the receiver's noise at the carrier, as the echo that would equal it."""
        idle = [f"V{pin} {pin} 0 0" for pin in ("reference", "burst", *self._strobe_pins())]
        hz = self.timing.burst.carrier_hz
        analysis = f"noise v(rf) Vecho lin 3 {0.99 * hz} {1.01 * hz}\nsetplot noise1"
        return float(self._run([*idle, "Vecho echo 0 0 ac 1"], analysis, "inoise_spectrum")[1, 1])

    def _strobe_pins(self) -> list[str]:
        return [f"strobe{gate + 1}" for gate in range(len(self.timing.strobes))]

    def _board_signals(self) -> Iterator[str]:
        yield self._carrier("burst", self.timing.burst)
        yield self._carrier("reference", self.timing.reference)
        for pin, strobe in zip(self._strobe_pins(), self.timing.strobes, strict=True):
            yield self._pulse(pin, SUPPLY_V, strobe.rise_s, strobe.fall_s)

    def _cycles(self, hz: float) -> str:
        """The carrier's cycles since the burst began, for it restarts with each period."""
        period_s = self.timing.period_s
        return f"({hz} * (time - {period_s} * floor(time / {period_s})))"

    def _carrier(self, pin: str, burst: Burst) -> str:
        """A square wave with its low half first, and edges of about one step."""
        cycles, low_at = self._cycles(burst.carrier_hz), (1 - burst.duty) / 2
        level = f"{np.cos(2 * np.pi * low_at):.9f} - cos(2 * pi * ({cycles} - {low_at}))"
        running = f"{cycles} > {low_at} && {cycles} < {burst.cycles + low_at}"
        return f"B{pin} {pin} 0 V = {running} ? {SUPPLY_V / 2} * (1 + tanh(8 * ({level}))) : 0"

    def _pulse(self, node: str, volts: float, rise_s: float, fall_s: float) -> str:
        times = (rise_s, _EDGE_S, _EDGE_S, fall_s - rise_s - _EDGE_S, self.timing.period_s)
        return f"V{node} {node} 0 PULSE(0 {volts} {' '.join(f'{t:.12g}' for t in times)})"

    def _echoes(self, echoes: Sequence[Echo]) -> Iterator[str]:
        cycles = self._cycles(self.timing.burst.carrier_hz)
        terms = ["0"]
        for n, echo in enumerate(echoes):
            yield self._pulse(f"sent{n}", echo.peak_v, echo.start_s, echo.stop_s)
            yield f"Rring{n} sent{n} envelope{n} 1k\nCring{n} envelope{n} 0 {_RING_S / 1e3}"
            terms.append(f"v(envelope{n}) * sin(2 * pi * ({cycles} + {echo.doppler_hz} * time))")
        yield f"Becho echo 0 V = {' + '.join(terms)}"

    def _run(self, lines: Iterable[str], analysis: str, vectors: str) -> Floats:
        if not shutil.which("ngspice"):
            raise InputError(
                "ngspice is not on the PATH. Install it, for example with "
                "`sudo apt install ngspice` or `brew install ngspice`."
            )
        deck = [
            "fetalbeat's front end",
            _MODELS.read_text(encoding="utf-8"),
            CIRCUIT.read_text(encoding="utf-8"),
            f"Vcc vcc 0 {SUPPLY_V}\nV5 v5 0 5\nXprobe probe echo probe",
            *lines,
            ".control\nset num_threads=1\nset norefvalue\nset wr_singlescale\nset numdgt=12",
            f"{analysis}\nwrdata result {vectors}\nquit\n.endc\n.end\n",
        ]
        with TemporaryDirectory() as folder:
            Path(folder, "bench.cir").write_text("\n".join(deck), encoding="utf-8")
            command = ["ngspice", "--batch", "--no-spiceinit", "bench.cir"]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            result = Path(folder, "result")
            if done.returncode or not result.exists():
                said = done.stdout + done.stderr
                raise InputError(f"ngspice failed. Its last words were:\n{said[-2000:]}")
            return np.loadtxt(result, unpack=True)
