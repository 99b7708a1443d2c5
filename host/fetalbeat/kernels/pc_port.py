"""The firmware's application, compiled with its port for the PC."""

from fetalbeat.core.arrays import Q15
from fetalbeat.kernels._native import ffi, lib
from fetalbeat.kernels.protocol import GATE_COUNT
from fetalbeat.kernels.q15 import as_c_array


class PcPort:
    """A board just after reset. Its time moves only in `run`."""

    def __init__(self) -> None:
        board = lib.fb_pc_new()
        if board == ffi.NULL:
            raise MemoryError
        self._board = ffi.gc(board, lib.fb_pc_free)

    @property
    def baud(self) -> int:
        """The rate of the board's serial port."""
        return int(lib.fb_pc_baud(self._board))

    @property
    def transducer_on(self) -> bool:
        """Whether the board would be sending ultrasound."""
        return bool(lib.fb_pc_transducer_on(self._board))

    def run(self, inputs: Q15) -> bytes:
        """Run one tick for each row of gate samples, and return what the board sent meanwhile."""
        if inputs.shape[1:] != (GATE_COUNT,):
            raise ValueError(f"the board takes rows of {GATE_COUNT} samples, not {inputs.shape}")
        sent = ffi.new("uint8_t[]", len(inputs) * lib.FB_PC_MAX_BYTES_PER_TICK)
        size = lib.fb_pc_run(self._board, as_c_array(inputs.reshape(-1)), len(inputs), sent)
        return bytes(ffi.buffer(sent, size))

    def receive(self, data: bytes) -> None:
        """Hand bytes to the board's serial port."""
        lib.fb_pc_receive(self._board, data, len(data))
