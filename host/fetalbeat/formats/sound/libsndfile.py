"""Audio that libsndfile decodes: WAV, FLAC, OGG, MP3 and their relatives."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import soundfile

from fetalbeat.core.arrays import Floats
from fetalbeat.core.errors import InputError
from fetalbeat.core.recording import Recording
from fetalbeat.formats.limits import check_limits
from fetalbeat.formats.request import Request
from fetalbeat.formats.sound import ffmpeg
from fetalbeat.formats.sound.decoded import Sound, as_recording, check_options
from fetalbeat.formats.sound.repairs import Repair, RepairedFile, find_repair

_MARK = re.compile(
    rb"(RIFF|RIFX|RF64)....WAVE|riff\x2e\x91|FORM....AIF|caff\0|\.snd\0|fLaC|OggS|ID3[\2-\4]",
    re.DOTALL,
)
_MPEG_FRAME = re.compile(rb"\xff[\xe2\xe3\xf2-\xf5\xfa-\xfd]")  # of layer II or III
_UNKNOWN_LENGTH = 2**62  # libsndfile gives 2**63 - 1
_COUNTING_FRAMES = 1 << 12
# An MP3 frame draws on the ones before it, so decoding starts this far before a wanted sample.
_RUN_UP_FRAMES = 1 << 15

_stderr_lock = threading.Lock()


class _Decoder(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Keep soundfile from seeking after every read, which garbles the next frames of an MP3."""
        return False


def recognises(path: Path, head: bytes) -> bool:
    """Each of these formats starts with a mark."""
    return _MARK.match(head) is not None


def is_untagged_mp3(path: Path, head: bytes) -> bool:
    """An MP3 with no tag starts with its first frame, which only two bytes mark."""
    return _MPEG_FRAME.match(head) is not None


def read(request: Request) -> Recording:
    """Open an audio file. ffmpeg is tried on one whose codec libsndfile does not know."""
    check_options(request)
    path = request.path.absolute()
    repair = find_repair(path)
    if repair.is_foreign:
        return ffmpeg.read(request)
    try:
        with _opened(request, path, repair) as decoder:
            rate_hz, channels, claimed = decoder.samplerate, decoder.channels, decoder.frames
            claimed_share = _claimed_share(decoder, repair)
    except InputError:
        if ffmpeg.finds_sound(path):
            return ffmpeg.read(request)
        raise
    if claimed >= _UNKNOWN_LENGTH or repair.hides_length:
        claimed = None
    check_limits(request, rate_hz=rate_hz, channels=channels, duration_s=(claimed or 0) / rate_hz)
    length = _true_length(request, path, repair, claimed)
    if claimed_share != 1:
        claimed = round(length * claimed_share)
    warnings = []
    if claimed not in (None, length):
        warnings.append(
            f"The header gives a length of {claimed / rate_hz:.2f} s. "
            f"The file holds {length / rate_hz:.2f} s, which were read."
        )

    def source(start: int, stop: int, size: int) -> Iterator[Floats]:
        with _opened(request, path, repair) as decoder:
            position = max(0, start - _RUN_UP_FRAMES)
            if position:
                with _quiet():
                    decoder.seek(position)
            _decode(decoder, start - position)
            for first in range(start, stop, size):
                wanted = min(size, stop - first)
                if len(block := _decode(decoder, wanted)) < wanted:
                    raise request.error(
                        f"is damaged after {(first + len(block)) / rate_hz:.1f} s. "
                        "Copy it again, or save it anew from an audio editor."
                    )
                yield block

    return as_recording(request, Sound(rate_hz, channels, length, source), warnings)


def _claimed_share(decoder: _Decoder, repair: Repair) -> float:
    """libsndfile shortens a cut RF64, Wave64 or AIFF file itself, and says so only in its log."""
    cut = re.search(r"(?:Riff size|riff|FORM) : (\d+) \(should be ([1-9]\d*)", decoder.extra_info)
    return max(int(cut[1]) / int(cut[2]), 1) if cut else repair.claimed_share


def _true_length(request: Request, path: Path, repair: Repair, claimed: int | None) -> int:
    """Trust the header if the audio ends just where it says. Else count by decoding."""
    if claimed:
        with _opened(request, path, repair) as decoder, suppress(soundfile.SoundFileError):
            with _quiet():
                reached = decoder.seek(claimed - 1) == claimed - 1
            if reached and len(_decode(decoder, 1)) == 1:
                return claimed
    length = 0
    with _opened(request, path, repair) as decoder, suppress(soundfile.SoundFileError):
        while count := len(_decode(decoder, _COUNTING_FRAMES)):
            length += count
            check_limits(request, duration_s=length / decoder.samplerate)
    return length


def _decode(decoder: _Decoder, frames: int) -> Floats:
    with _quiet():
        block: Floats = decoder.read(frames, dtype="float64", always_2d=True)
    return block


@contextmanager
def _opened(request: Request, path: Path, repair: Repair) -> Iterator[_Decoder]:
    """Open by descriptor, since with a name soundfile would go by the suffix."""
    with ExitStack() as stack:
        file = stack.enter_context(path.open("rb", buffering=0))
        try:
            with _quiet():
                # libsndfile closes a descriptor that it cannot read, even one that it does not own.
                source = RepairedFile(file, repair) if repair.is_needed else os.dup(file.fileno())
                decoder = stack.enter_context(_Decoder(source))
            yield decoder
        except soundfile.LibsndfileError as error:
            raise request.error(
                f"is audio that cannot be decoded ({error.error_string.rstrip('.')}). "
                "Copy it again, or save it as WAV from an audio editor. ffmpeg, if it is "
                "installed, is used for further codecs."
            ) from error


@contextmanager
def _quiet() -> Iterator[None]:
    """Shut standard error for a moment: the MP3 decoder writes its remarks straight to it.

    Not on Windows, where a thread that draws on the console meanwhile would get an error.
    """
    if os.name == "nt":
        yield
        return
    with _stderr_lock, Path(os.devnull).open("wb") as nowhere:
        saved = os.dup(2)
        try:
            os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)
