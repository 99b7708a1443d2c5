"""What the firmware must do, written from docs/protocol.md without its C."""

import zlib

import numpy as np

from fetalbeat.kernels import Fir, bandpass_taps


def frame(payload):
    pieces = (payload + zlib.crc32(payload).to_bytes(4, "little")).split(b"\0")
    return b"\0" + b"".join(bytes([len(piece) + 1]) + piece for piece in pieces) + b"\0"


def is_message(payload):
    sizes = {0x01: 2, 0x02: 4, 0x03: 2, 0x04: 6, 0x05: 2, 0x81: 12, 0x82: 7}
    if payload[0] == 0x83:
        return len(payload) == 23 and payload[1] < 3
    if payload[0] == 0x85:
        return len(payload) == 2 and payload[1] < 3
    if payload[0] == 0x84:
        return (
            len(payload) > 6
            and payload[5] < 3
            and (payload[6], len(payload)) in ((1, 67), (3, 187))
        )
    return len(payload) == sizes.get(payload[0])


def bandpassed(inputs):
    """The host's kernel on each gate."""
    return np.column_stack([Fir(bandpass_taps(100, 600, 3000)).process(gate) for gate in inputs.T])


def white_inputs(seconds, seed=0):
    """Full-scale noise, in which no two stretches are alike."""
    rng = np.random.default_rng(seed)
    return rng.integers(-32768, 32768, (round(3000 * seconds), 3), dtype=np.int16)
