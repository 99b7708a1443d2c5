"""The blocks that this program sends and reads (the guide's pages 9 to 22)."""

import re
import struct
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Q15

IDENTIFY, START, STOP = b"?I", b"G", b"H"
"""The only requests that are ever sent."""
CTG, IDENTITY, MARKER, NOTE, FAULT = b"C", b"I", b"MM", b"N", b"F"

RATE_HZ = 4
"""A CTG block holds one second."""
BPM_PER_COUNT, TOCO_PER_COUNT = 0.25, 0.5
RATE_MASK = 0x7FF
RED, YELLOW, GREEN = range(3)

# Bits of the status word.
TWIN_OFFSET, COINCIDENCE, MONITOR_ON = 0x0002, 0x0100, 0x8000

# The type, the status, 4 words for each of 3 rates, 4 contraction bytes, 2 modes and the SpO2.
_CTG = struct.Struct(">cH12H4BHBB")
_QUALITY_SHIFT = 13
_ULTRASOUND_MODES, _EXTERNAL_TOCO = 0x2280, 0x08  # on both fetal channels; an external pulse


class Ctg(NamedTuple):
    """One second of the trace, with a row for each sample, oldest first."""

    rates: Q15
    """Counts of HR1, HR2 and the mother's rate. 0 is no signal."""
    qualities: Q15
    """`RED`, `YELLOW` or `GREEN` for each of those."""
    toco: Q15
    status: int = MONITOR_ON


def parse_ctg(block: bytes) -> Ctg | None:
    """Return the content of a CTG block, or None if it has the wrong length."""
    if len(block) != _CTG.size:
        return None
    _, status, *fields = _CTG.unpack(block)
    words = np.array(fields[:12]).reshape(3, RATE_HZ).T
    qualities = (words >> _QUALITY_SHIFT) & 3
    return Ctg(
        (words & RATE_MASK).astype(np.int16),
        np.where(qualities > GREEN, RED, qualities).astype(np.int16),  # the code 3 is reserved
        np.array(fields[12:16], np.int16),
        status,
    )


def ctg_block(ctg: Ctg) -> bytes:
    """Return the block that a monitor sends for this second."""
    words = ctg.rates | ctg.qualities << _QUALITY_SHIFT
    return _CTG.pack(
        CTG, ctg.status, *words.T.flat, *ctg.toco, _ULTRASOUND_MODES, _EXTERNAL_TOCO, 0
    )


def lost_ctg_blocks(rejected: bytes) -> int:
    """Return how many CTG blocks these rejected bytes were, judged by their starts and ends."""
    starts = rejected.count(b"\x10\x02" + CTG)
    # Where the start was hit, the length tells: a block of any other type is shorter.
    ends = len(re.findall(rb".{%d,}?\x10\x03.." % (_CTG.size + 1), rejected, flags=re.S))
    return max(starts, ends)


def text_of(data: bytes) -> str:
    """Return a monitor's text on one line, without control characters."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", data.decode("latin-1")).split())
