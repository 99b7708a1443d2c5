"""Audio that only ffmpeg decodes, such as a phone's .m4a."""

import os
import re
import shlex
import shutil
import struct
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Recording
from fetalbeat.formats.limits import check_limits
from fetalbeat.formats.request import Request
from fetalbeat.formats.sound.decoded import Sound, as_recording, check_options

# ffmpeg is told which of these it has, so that it never takes a file for a list of addresses.
_CONTAINERS = {
    "mov": rb"....ftyp(?!hei|mif1|avif)",  # not the photographs that share the container
    "aac": rb"\xff[\xf0\xf1\xf8\xf9]",
    "matroska": rb"\x1a\x45\xdf\xa3",
    "amr": rb"#!AMR",
    "asf": rb"\x30\x26\xb2\x75",
}

# ffmpeg sends Sun audio: mark, offset of the samples, size, encoding, sample rate and channels.
_HEADER = struct.Struct(">4s5I")
_SAMPLE = np.dtype(">f4")
_READ_BYTES = 1 << 20


def recognises(path: Path, head: bytes) -> bool:
    """Each of these containers starts with a mark."""
    return _container(head) is not None


def read(request: Request) -> Recording:
    """Open the first audio track. It is decoded anew each time it is read."""
    check_options(request)
    command = _command(request)
    with TemporaryFile() as log, _decoding(request, command, log) as (stream, rate_hz, channels):
        check_limits(request, rate_hz=rate_hz, channels=channels)
        frame_bytes = channels * _SAMPLE.itemsize
        size = 0
        while data := stream.read(_READ_BYTES):
            size += len(data)
            check_limits(request, duration_s=size / frame_bytes / rate_hz)
        damaged = log.seek(0, os.SEEK_END) > 0
    length = size // frame_bytes
    warning = f"ffmpeg met damage in the file. The {length / rate_hz:.2f} s it decoded were read."

    def source(start: int, stop: int, size: int) -> Iterator[Floats]:
        with _decoding(request, command) as (stream, _, _):
            for first in range(0, start, size):
                stream.read(min(size, start - first) * frame_bytes)
            for first in range(start, stop, size):
                wanted = min(size, stop - first) * frame_bytes
                if len(data := stream.read(wanted)) < wanted:
                    raise request.error("ended early while it was being read. Try again.")
                yield np.frombuffer(data, _SAMPLE).reshape(-1, channels).astype(np.float64)

    return as_recording(
        request, Sound(rate_hz, channels, length, source), [warning] if damaged else []
    )


def _container(head: bytes) -> str | None:
    return next((name for name, mark in _CONTAINERS.items() if re.match(mark, head, re.S)), None)


def _command(request: Request) -> list[str]:
    program = shutil.which("ffmpeg")
    if program is None:
        converted = request.path.with_name(f"{request.path.stem}-converted.wav")
        raise request.error(
            "is audio that needs ffmpeg, which is not installed. Install it, or convert the file "
            f"elsewhere with: {shlex.join(['ffmpeg', '-i', str(request.path), str(converted)])}"
        )
    with request.path.open("rb") as file:
        container = _container(file.read(16))
    return [
        *(program, "-nostdin", "-v", "error", "-protocol_whitelist", "file", "-f", str(container)),
        *("-i", f"file:{request.path.absolute()}"),
        *("-map", "0:a:0", "-c:a", "pcm_f32be", "-f", "au", "pipe:1"),
    ]


@contextmanager
def _decoding(
    request: Request, command: list[str], log: IO[bytes] | int = subprocess.DEVNULL
) -> Iterator[tuple[IO[bytes], int, int]]:
    """Yield the stream of samples, its sample rate and its number of channels."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as process:
        try:
            header = process.stdout.read(_HEADER.size) if process.stdout else b""
            if process.stdout is None or len(header) < _HEADER.size:
                raise request.error(
                    "holds no sound that ffmpeg can decode. Check that it was copied whole."
                )
            _, offset, _, _, rate_hz, channels = _HEADER.unpack(header)
            process.stdout.read(offset - _HEADER.size)
            yield process.stdout, rate_hz, channels
        finally:
            process.kill()
