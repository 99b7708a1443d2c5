"""The frames on the line (the guide's pages 7 and 8): DLE STX, a block, DLE ETX and a CRC."""

import re
from binascii import crc_hqx
from typing import NamedTuple

_DLE, _START, _END = b"\x10", b"\x10\x02", b"\x10\x03"
# A DLE in a block is sent twice, but not in the CRC. A block has at most 512 bytes.
_BLOCK = rb"\x10\x02((?:[^\x10]|\x10\x10){%d,512})"
_WHOLE = re.compile(_BLOCK % 1 + rb"\x10\x03..", re.DOTALL)
_UNFINISHED = re.compile(_BLOCK % 0 + rb"(?:\x10(?:\x03.?)?)?", re.DOTALL)

_KEPT_REJECTED_BYTES = 1024  # more than the line carries before the link counts as lost


class Frame(NamedTuple):
    """A block that arrived whole."""

    block: bytes
    """Its first byte is its type."""
    rejected: bytes
    """What came between the last whole frame and this one."""


def encode(block: bytes) -> bytes:
    """Return a block's frame. The CRC is CRC-16/XMODEM, over the bytes as they are sent."""
    frame = _START + block.replace(_DLE, 2 * _DLE) + _END
    return frame + crc_hqx(frame, 0).to_bytes(2)


class Decoder:
    """Finds the whole frames in a stream of bytes.

    Every DLE STX is tried as a start, so a damaged frame never takes the next one with it.
    """

    def __init__(self) -> None:
        self.damaged_frames = 0
        self._unread = b""
        self._rejected = b""

    def feed(self, data: bytes) -> list[Frame]:
        """Return the frames that these bytes complete."""
        data, frames = self._unread + data, []
        taken = at = 0
        while (at := data.find(_START, at)) >= 0:
            if (whole := _WHOLE.match(data, at)) and crc_hqx(whole[0], 0) == 0:
                rejected = (self._rejected + data[taken:at])[-_KEPT_REJECTED_BYTES:]
                frames.append(Frame(whole[1].replace(2 * _DLE, _DLE), rejected))
                self._rejected = b""
                taken = at = whole.end()
            elif _UNFINISHED.fullmatch(data, at):
                break
            else:
                self.damaged_frames += 1
                at += len(_START)
        else:
            at = max(taken, len(data) - 1)  # the last byte may be half of a start
        self._rejected = (self._rejected + data[taken:at])[-_KEPT_REJECTED_BYTES:]
        self._unread = data[at:]
        return frames
