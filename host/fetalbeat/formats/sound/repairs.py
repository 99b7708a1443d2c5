"""Headers that would make libsndfile stop early, and a view of the file with them put right."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

# Less than this after the audio is a tag or padding.
_TRAILER_BYTES = 1024
_MOST_WAV_CHUNKS = 1000
_NO_SIZE = b"\xff\xff\xff\xff"  # what a recorder writes that does not know the size yet

# An MP3 has its length only in an optional first frame: the mark, flags, frames and bytes.
_MP3_LENGTH = re.compile(rb"(?:Xing|Info)\0\0\0[\3\7\x0b\x0f]....(....)", re.DOTALL)
_MP3_HEAD_BYTES = 2048
# Without it libsndfile guesses from the file's size and the first frame's bit rate, and stops
# there. No frame has 64 times the bit rate of another, so at this size the guess is never short.
_MP3_SIZE_FACTOR = 64


@dataclass(frozen=True)
class Repair:
    """What to show libsndfile in place of the truth. The file itself is never changed."""

    patch: tuple[int, bytes] | None = None
    """A position, and the bytes to show there."""
    hides_length: bool = False
    """Whether to make the file seem so large that it is decoded to its real end."""
    claimed_share: float = 1.0
    """The size that a WAV header gives for the audio, as a share of the true one."""
    is_foreign: bool = False
    """Whether AAC follows the tag, which libsndfile would take for a broken MP3."""

    @property
    def is_needed(self) -> bool:
        """Whether the file must be read through `RepairedFile`."""
        return self.patch is not None or self.hides_length


def find_repair(path: Path) -> Repair:
    """Hold the header of a WAV or MP3 file against the file's size."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(12)
        if head.startswith(b"RIFF"):
            return _wav_repair(file, size)
        if head.startswith((b"ID3", b"\xff")):
            return _mp3_repair(file, head, size)
    return Repair()


def _wav_repair(file: BinaryIO, size: int) -> Repair:
    for _ in range(_MOST_WAV_CHUNKS):
        chunk = file.read(8)
        start, claimed = file.tell(), int.from_bytes(chunk[4:], "little")
        end = file.seek(start + claimed + claimed % 2)
        if chunk[:4] != b"data":
            continue
        share = 1.0 if chunk[4:] == _NO_SIZE else claimed / max(size - start, 1)
        if start + claimed > size:
            return Repair(claimed_share=share)
        following = file.read(8)
        is_chunk = re.match(rb"[\w ]{4}", following) and (
            end + int.from_bytes(following[4:], "little") <= size
        )
        if size - end > _TRAILER_BYTES and not is_chunk and not following.startswith(b"ID3"):
            # The recorder stopped before it could bring its header up to date.
            return Repair(patch=(start - 4, _NO_SIZE), claimed_share=share)
        break
    return Repair()


def _mp3_repair(file: BinaryIO, head: bytes, size: int) -> Repair:
    start = 0
    if head.startswith(b"ID3"):  # a tag, with its size in four times seven bits
        start = 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:10])))
    file.seek(start)
    first_frames = file.read(_MP3_HEAD_BYTES)
    if first_frames.startswith(b"fLaC"):
        return Repair()
    if re.match(rb"\0*\xff[\xf0\xf1\xf8\xf9]", first_frames):
        return Repair(is_foreign=True)
    stated = _MP3_LENGTH.search(first_frames)
    if stated is None:
        return Repair(hides_length=True)
    if size - start - int.from_bytes(stated[1], "big") > _TRAILER_BYTES:
        # Files were joined end to end, and the length is that of the first.
        return Repair(patch=(start + stated.start(), bytes(4)), hides_length=True)
    return Repair()


class RepairedFile:
    """As much of a file's interface as soundfile needs."""

    def __init__(self, file: io.FileIO, repair: Repair) -> None:
        self._file = file
        self._repair = repair
        self._size = file.seek(0, io.SEEK_END)
        self._position = 0

    def tell(self) -> int:
        """Return the position."""
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move the position."""
        end = self._size * (_MP3_SIZE_FACTOR if self._repair.hides_length else 1)
        self._position = max(0, offset + (0, self._position, end)[whence])
        return self._position

    def read(self, count: int) -> bytes:
        """Return the next bytes, patched."""
        start = self._position
        self._file.seek(start)
        # The decoder looks for a tag at the end that it was shown, and must find something there.
        data = bytearray(self._file.read(count) if start <= self._size else count)
        at, shown = self._repair.patch or (0, b"")
        for position, byte in enumerate(shown, at - start):
            if 0 <= position < len(data):
                data[position] = byte
        self._position += len(data)
        return bytes(data)
