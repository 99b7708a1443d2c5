"""`python -m sim.renode.emulate ELF PORT` runs the image in Renode, on a simulated heart.

PORT becomes a link to a pseudo-terminal, which `fetalbeat monitor` takes for the board's port.
"""

import argparse
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from fetalbeat.core.arrays import Q15
from fetalbeat.core.errors import InputError
from fetalbeat.device import LinkLostError, open_link
from fetalbeat.device.simulated import converter_inputs
from fetalbeat.kernels.protocol import SAMPLE_RATE_HZ
from fetalbeat.synth import SCENES, Simulation
from sim.commands import run_command
from sim.renode.board import setup_commands
from sim.renode.loopback import confined
from sim.renode.programs import renode

_START_S = 120  # a few seconds are usual
_QUIT_S = 10


@contextmanager
def emulated_board(
    elf: Path, inputs: Iterable[Q15], port: Path
) -> Iterator["subprocess.Popen[bytes]"]:
    """Run Renode for the length of the block, at whose start the board answers on `port`.

    The inputs are played over and over. Emulated time is held back to the wall clock, or the board
    would take the host for gone between two keep-alives.
    """
    if sys.platform == "win32":
        raise InputError("Windows has no pseudo-terminals. Run this under WSL.")
    if port.exists():
        raise InputError(f"{port} exists. Stop the emulator that serves it, or remove it.")
    program = renode()
    with TemporaryDirectory() as name:
        script, log = Path(name, "emulate.resc"), Path(name, "renode.log")
        commands = [
            *setup_commands(elf, inputs, Path(name), repeat=True),
            "emulation SetGlobalAdvanceImmediately false",
            f'emulation CreateUartPtyTerminal "pty" "{port.absolute()}"',
            "connector Connect usart2 pty",
            "start",
        ]
        script.write_text("\n".join(commands) + "\n", encoding="utf-8")
        port.parent.mkdir(parents=True, exist_ok=True)
        port.unlink(missing_ok=True)  # a link that leads nowhere
        with log.open("wb") as output:
            process = subprocess.Popen(
                confined([*program.command, "--console", "--disable-gui", "--plain", str(script)]),
                env=program.environment,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,  # so that Ctrl-C comes here first
            )
        try:
            _wait_for_handshake(process, port, log)
            yield process
        finally:
            _quit(process)
            port.unlink(missing_ok=True)


def _wait_for_handshake(process: "subprocess.Popen[bytes]", port: Path, log: Path) -> None:
    deadline_s = time.monotonic() + _START_S
    while process.poll() is None and time.monotonic() < deadline_s:
        with suppress(LinkLostError), open_link(str(port)):
            return
        time.sleep(0.2)
    said = log.read_text(encoding="utf-8", errors="replace")[-2000:]
    raise InputError(f"the board in Renode does not answer. Renode's last words were:\n{said}")


def _quit(process: "subprocess.Popen[bytes]") -> None:
    try:
        process.communicate(b"quit\n", timeout=_QUIT_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _arguments() -> argparse.Namespace:
    scenes = [name for name, scene in SCENES.items() if scene.rate_hz == SAMPLE_RATE_HZ]
    parser = argparse.ArgumentParser(prog="python -m sim.renode.emulate", description=__doc__)
    parser.add_argument("elf", type=Path)
    parser.add_argument("port", type=Path)
    parser.add_argument("--scene", choices=scenes, default="labour")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=int, default=300, help="of signal, before it repeats")
    arguments = parser.parse_args()
    if arguments.seed < 0 or arguments.seconds < 1:
        parser.error("the seed must be 0 or more, and the seconds 1 or more")
    if not arguments.elf.is_file():
        parser.error(f"there is no {arguments.elf}. Run `make firmware` first")
    return arguments


def main() -> int:
    """Serve the board until Ctrl-C."""
    arguments = _arguments()
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    each_second = converter_inputs(Simulation(arguments.scene, arguments.seed))
    inputs = islice(each_second, arguments.seconds)
    with suppress(KeyboardInterrupt), emulated_board(arguments.elf, inputs, arguments.port) as run:
        print(
            f"The board is running in Renode, on the modelled scene {arguments.scene!r}. "
            "Ctrl-C stops it.\nIn another terminal, run:\n"
            f"    fetalbeat monitor --port {shlex.quote(str(arguments.port))}",
            flush=True,
        )
        raise InputError(f"Renode has stopped, with status {run.wait()}.")
    return 0


if __name__ == "__main__":
    run_command(main)
