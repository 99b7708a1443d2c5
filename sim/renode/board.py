"""A board in a running Renode, behind the interface of a serial port."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from fetalbeat.core.arrays import Q15
from fetalbeat.kernels.protocol import BASE_BAUD, GATE_COUNT
from sim.inputs import MID_SCALE, codes_of

_SCRIPT = Path(__file__).with_name("board.resc")
_CONVERTERS = (("adc1", 0), ("adc2", 1), ("adc3", 10))  # each gate's, with its channel
_TIM1_BDTR, _MAIN_OUTPUT_ENABLE = 0x4001_0044, 1 << 15
_READ_TIMEOUT_S = 0.02


def setup_commands(
    elf: Path, inputs: Iterable[Q15], folder: Path, *, repeat: bool
) -> Iterator[str]:
    """Yield the Monitor's commands that make the board, and write its inputs into `folder`.

    At their end the inputs start again, or else silence follows.
    """
    yield f'$elf="{elf.resolve().as_posix()}"'
    yield f'include "{_SCRIPT.as_posix()}"'
    samples = np.concatenate([np.empty((0, GATE_COUNT), np.int16), *inputs])
    for gate, (adc, channel) in enumerate(_CONVERTERS):
        path = folder / f"{adc}.txt"
        path.write_text("".join(f"{code}\n" for code in codes_of(samples[:, gate])))
        yield f'{adc} FeedSample "{path.as_posix()}" {channel} {-1 if repeat else 1}'
        if not repeat:
            yield f"{adc} FeedSample {MID_SCALE} {channel} -1"


class RenodeBoard:
    """A board running `elf`, which `fetalbeat.device.Link` takes as its port.

    `monitor` executes a command in Renode's Monitor and returns the answer. `inputs` are blocks of
    Q15 samples with a column for each gate, and must end. Samples and serial output pass through
    files in `folder`. Time passes only in `run` and `read`, so a run repeats exactly.
    """

    def __init__(
        self, monitor: Callable[[str], str], folder: Path, elf: Path, inputs: Iterable[Q15] = ()
    ) -> None:
        self.baudrate = BASE_BAUD
        """Has no effect: Renode's serial port works at any rate."""
        self._monitor = monitor
        self._now_s = 0.0
        self._output = folder / "usart2.bin"
        self._bytes_read = 0

        for command in setup_commands(elf, inputs, folder, repeat=False):
            monitor(command)
        monitor(f'usart2 CreateFileBackend "{self._output.as_posix()}" true')

    def clock(self) -> float:
        """Emulated seconds since power-up."""
        return self._now_s

    @property
    def transducer_on(self) -> bool:
        """Whether the burst timer's output is enabled."""
        return bool(
            int(self._monitor(f"sysbus ReadDoubleWord {_TIM1_BDTR}"), 16) & _MAIN_OUTPUT_ENABLE
        )

    def run(self, seconds: float) -> None:
        """Let emulated time pass."""
        self._monitor(f'emulation RunFor "{seconds:.6f}"')
        self._now_s += seconds

    def write(self, data: bytes) -> int:
        """Send bytes to the board."""
        for byte in data:
            self._monitor(f"usart2 WriteChar {byte}")
        return len(data)

    def read(self, size: int) -> bytes:
        """Let 20 ms pass, and return up to `size` bytes from the board."""
        self.run(_READ_TIMEOUT_S)
        with self._output.open("rb") as file:
            file.seek(self._bytes_read)
            data = file.read(size)
        self._bytes_read += len(data)
        return data

    def close(self) -> None:
        """Like a real board, this one does not notice."""
