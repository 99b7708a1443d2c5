"""Audio that only ffmpeg decodes, such as a phone's .m4a or the sound of a video."""

import os
import re
import shlex
import shutil
import struct
import subprocess
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, cast

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Recording
from fetalbeat.formats.limits import check_limits
from fetalbeat.formats.request import Request
from fetalbeat.formats.runs import Runs
from fetalbeat.formats.sound.decoded import Sound, as_recording, check_options

# Every container of sound that states its own sample rate. Left out are playlists, which name
# other files and addresses, and raw streams, for which ffmpeg would assume a rate.
_DEMUXERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,avr,caf,dsf,dss,dts,dtshd,dv,eac3,flac,flv,gxf,iff,ircam,"
    "live_flv,loas,matroska,mlp,mmf,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nsv,nut,ogg,oma,"
    "pvf,qcp,rm,shn,sox,swf,tak,truehd,tta,voc,vqf,w64,wav,wtv,wv"
)
# The usual ones are known without ffmpeg, so that the message can ask for it.
_MARK = re.compile(
    rb"....(ftyp(?!hei|mif1|avif)|moov|mdat)"  # not the photographs that share the container
    rb"|\xff[\xf0\xf1\xf8\xf9]|\x1a\x45\xdf\xa3|#!AMR|\x30\x26\xb2\x75|RIFF....AVI |FLV\x01|wvpk"
    rb"|\0\0\x01\xba|\x47\x40.{186}\x47.{187}\x47|NIST_1A\n",
    re.DOTALL,
)

# ffmpeg sends Sun audio: mark, offset of the samples, size, encoding, sample rate and channels.
_HEADER = struct.Struct(">4s5I")
_SAMPLE = np.dtype(">f4")
_PROBE_S = 20
# Shorter than one frame of AAC or Opus, and longer than the rounding of their time stamps.
_SHORTEST_HOLE_S = 0.015
# The last stamps have too few after them to show that they are only late.
_SETTLING_PACKETS = 8


def recognises(path: Path, head: bytes) -> bool:
    """Most containers start with a mark."""
    return _MARK.match(head) is not None


def finds_sound(path: Path) -> bool:
    """Say whether ffmpeg is there, and decodes the start of the file without complaint."""
    if (program := shutil.which("ffmpeg")) is None:
        return False
    command = [*_command(program, path), "-frames:a", "20", "-f", "f32be", "pipe:1"]
    try:
        run = subprocess.run(command, capture_output=True, timeout=_PROBE_S, check=False)
    except subprocess.TimeoutExpired:
        return False
    return run.returncode == 0 and bool(run.stdout) and not run.stderr


def read(request: Request) -> Recording:
    """Open the first audio track. It is decoded anew each time it is read."""
    check_options(request)
    command = _command(_program(request), request.path)
    with _decoding(request, command) as (_, rate_hz, channels):
        check_limits(request, rate_hz=rate_hz, channels=channels)
    frame_bytes = channels * _SAMPLE.itemsize
    runs, damaged = _survey(request, command, rate_hz, frame_bytes)
    length, gaps = int(runs.ends[-1]), tuple(runs.gaps(rate_hz))
    check_limits(request, duration_s=length / rate_hz)
    warnings = []
    if damaged:
        warnings.append(
            f"ffmpeg met damage in the file. The {length / rate_hz:.2f} s it decoded were read."
        )
    if gaps:
        warnings.append(
            f"The sound has holes of {(length - runs.stored[-1]) / rate_hz:.2f} s in all, the "
            f"first at {gaps[0].start_s:.2f} s. They were kept as gaps."
        )

    def source(start: int, stop: int, size: int) -> Iterator[Floats]:
        with _decoding(request, command) as (stream, _, _):
            skipped = runs.locate(start, start)[0]
            for first in range(0, skipped, size):
                stream.read(min(size, skipped - first) * frame_bytes)
            for moment in range(start, stop, size):
                block = np.full((min(size, stop - moment), channels), np.nan)
                first, end, rows = runs.locate(moment, moment + len(block))
                if (
                    len(data := stream.read((end - first) * frame_bytes))
                    < (end - first) * frame_bytes
                ):
                    raise request.error("ended early while it was being read. Try again.")
                block[rows] = np.frombuffer(data, _SAMPLE).reshape(-1, channels)
                yield block

    return as_recording(request, Sound(rate_hz, channels, length, source, gaps), warnings)


def _survey(
    request: Request, command: list[str], rate_hz: int, frame_bytes: int
) -> tuple[Runs, bool]:
    """Return where the decoded samples lie in time, and whether ffmpeg met damage.

    Its `framecrc` output has a line for each packet: stream, two time stamps, length, size and sum.
    """
    stored, late_s = array("q", [0]), array("d")
    tick_s = 1 / rate_hz
    with TemporaryFile() as log, _running([*command, "-f", "framecrc", "pipe:1"], log) as lines:
        for line in lines:
            if base := re.match(rb"#tb 0: (\d+)/([1-9]\d*)", line):
                tick_s = int(base[1]) / int(base[2])
            elif packet := re.match(rb"0, *-?\d+, *(-?\d+), *-?\d+, *(\d+)", line):
                late_s.append(int(packet[1]) * tick_s - stored[-1] / rate_hz)
                stored.append(stored[-1] + int(packet[2]) // frame_bytes)
                check_limits(request, duration_s=stored[-1] / rate_hz)
        damaged = log.seek(0, os.SEEK_END) > 0
    # A stamp may be late for a moment. After a hole, all the later ones are.
    steps_s = np.diff(np.minimum.accumulate(np.array(late_s)[::-1])[::-1])
    holes = np.flatnonzero(steps_s[:-_SETTLING_PACKETS] > _SHORTEST_HOLE_S)
    edges = np.array(stored, dtype=np.intp)[[0, *(holes + 1), -1]]
    skipped_s = np.cumsum([0, *steps_s[holes]])
    check_limits(request, duration_s=skipped_s[-1])
    return Runs.at(edges[:-1] / rate_hz + skipped_s, edges, rate_hz), damaged


def _program(request: Request) -> str:
    program = shutil.which("ffmpeg")
    if program is None:
        converted = request.path.with_name(f"{request.path.stem}-converted.wav")
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        # The filter fills any hole with silence, which would else be closed up.
        words = ["ffmpeg", "-i", str(request.path), "-af", "aresample=async=1", str(converted)]
        raise request.error(
            "is audio that needs ffmpeg, which is not installed. Install it, or convert the file "
            f"elsewhere with: {join(words)}"
        )
    return program


def _command(program: str, path: Path) -> list[str]:
    return [
        *(program, "-nostdin", "-v", "error", "-copyts"),
        *("-protocol_whitelist", "file", "-format_whitelist", _DEMUXERS),
        *("-i", f"file:{path.absolute()}", "-map", "0:a:0", "-c:a", "pcm_f32be"),
    ]


@contextmanager
def _running(command: list[str], log: IO[bytes] | int = subprocess.DEVNULL) -> Iterator[IO[bytes]]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as process:
        try:
            yield cast(IO[bytes], process.stdout)
        finally:
            process.kill()


@contextmanager
def _decoding(request: Request, command: list[str]) -> Iterator[tuple[IO[bytes], int, int]]:
    """Yield the stream of samples, its sample rate and its number of channels."""
    with _running([*command, "-f", "au", "pipe:1"]) as stream:
        if len(header := stream.read(_HEADER.size)) < _HEADER.size:
            raise request.error(
                "holds no sound that ffmpeg can decode. Check that it was copied whole."
            )
        _, offset, _, _, rate_hz, channels = _HEADER.unpack(header)
        stream.read(offset - _HEADER.size)
        yield stream, rate_hz, channels
