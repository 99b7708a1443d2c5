"""WFDB annotation files, such as .qrs and .fqrs (PhysioNet's annot(5)).

They are decoded here, because `wfdb.rdann` never returns from a file with an unknown "## " note.
"""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from fetalbeat.core.arrays import Indexes
from fetalbeat.core.beats import Beats, ends_s, neighbours
from fetalbeat.core.files import replacing
from fetalbeat.formats.limits import MOST_BEAT_FILE_BYTES, check_limits
from fetalbeat.formats.request import Request
from fetalbeat.formats.wfdb.header import sample_rate_hz
from fetalbeat.formats.wfdb.package import wfdb_package

SUFFIXES = (".qrs", ".fqrs", ".mqrs", ".atr", ".ann")

# Codes from ecgcodes.h; the beats are those for which its `isqrs` holds.
_BEATS = frozenset([*range(1, 14), 25, 30, 31, 34, 35, 38, 41])
_NOISE, _LAST_TYPE = 14, 49
_SKIP, _NUMBER, _SUBTYPE, _CHANNEL, _TEXT = range(59, 64)
_UNREADABLE = -1  # the subtype of a noise annotation from which on no signal can be read

# The finest power of ten at which 48 hours fit the 32-bit times of the WFDB library.
_WRITTEN_HZ = 10_000
# A comment at time 0, which the wfdb package leaves out of the annotations.
_OWN_NOTE = "valid intervals from fetalbeat"

_TURNS_SHARE = 0.3
_FEWEST_TURNS = 4


@dataclass
class _Contents:
    beats: list[int] = field(default_factory=list)
    channels: list[int] = field(default_factory=list)
    """The signal that each beat is attached to."""
    own: bool = False
    """Whether `write` made it, so that every interval in it was valid."""
    unreadable: list[int] = field(default_factory=list)
    rate_hz: float | None = None
    whole: bool = False
    """Whether the end mark is there."""

    def note(self, text: bytes) -> None:
        if stated := re.match(rb"## time resolution: (\d+\.?\d*)", text):
            self.rate_hz = float(stated[1])
        self.own |= text == _OWN_NOTE.encode()


def recognises(path: Path, head: bytes) -> bool:
    """The format has no mark, so a file must decode to beats, right up to its end mark."""
    contents = _decode(path)
    if contents is None:
        return False
    if path.suffix.lower() in SUFFIXES:
        return contents.whole or (bool(contents.beats) and not head.isascii())
    return contents.whole and bool(contents.beats or contents.rate_hz)


def read(request: Request) -> Beats:
    """Return the intervals between the annotated beats."""
    because = "this is a WFDB annotation file"
    request.require_kind("beats", because=because)
    request.refuse("--unit", because=because)
    contents = _decode(request.path) or _Contents()
    rate_hz = sample_rate_hz(request, contents.rate_hz)
    listed, warnings = _one_heart(request, contents)
    samples = np.unique(listed)
    check_limits(request, rate_hz=rate_hz, duration_s=int(abs(samples).max(initial=0)) / rate_hz)
    if not contents.whole:
        warnings.append("The annotation file has no end mark, so it may have been cut short.")
    if doubles := len(listed) - len(samples):
        warnings.append(f"{doubles} beats were annotated more than once, and count once.")
    beats = Beats.from_times(samples / rate_hz)
    if contents.own:
        beats = replace(beats, valid=np.ones(len(beats), dtype=bool))
    broken = np.searchsorted(samples, contents.unreadable, side="right") - 1
    return replace(beats[~np.isin(np.arange(len(beats)), broken)], warnings=tuple(warnings))


def _one_heart(request: Request, contents: _Contents) -> tuple[Indexes, list[str]]:
    """Return the beats of one channel, if the channels take turns as two hearts do.

    An annotator that moves to another lead for a while also changes the channel.
    """
    samples, channels = (np.array(each, np.intp) for each in (contents.beats, contents.channels))
    series = {str(each): samples[channels == each] for each in np.unique(channels).tolist()}
    if len(series) < 2:
        request.refuse("--channel", because="this WFDB annotation file has one series of beats")
    if request.channels:
        if len(request.channels) > 1 or request.channels[0] not in series:
            raise request.error(f"Give --channel one of its channels: {', '.join(series)}.")
        return series[request.channels[0]], []
    if np.count_nonzero(np.diff(channels)) <= max(_TURNS_SHARE * len(channels), _FEWEST_TURNS):
        return samples, []
    fastest = max(series, key=lambda name: len(series[name]))
    return series[fastest], [
        f"Its annotation channels {', '.join(series)} each hold a series of beats. Channel "
        f"{fastest} has the most, and was taken as the fetus's. To change that, give --channel."
    ]


def write(beats: Beats, path: Path) -> None:
    """Write both ends of each valid interval as normal beats, whole or not at all.

    What lies between two runs of valid intervals is marked as unreadable.
    """
    valid = beats[beats.valid]
    starts, ends = (np.rint(times_s * _WRITTEN_HZ) for times_s in (valid.time_s, ends_s(valid)))
    last_of_run = np.append(~neighbours(valid), True)[: len(valid)]
    rows = [(sample, "N", 0) for sample in np.union1d(starts, ends)]
    for end, start in zip(ends[last_of_run], starts[1:][last_of_run[:-1]], strict=False):
        if start - end > 2:
            rows += [(end + 1, "~", _UNREADABLE), (start - 1, "~", 0)]
    rows = [(0, '"', 0), *(sorted(rows) or [(0, "~", _UNREADABLE)])]
    samples, symbols, subtypes = zip(*rows, strict=True)
    # The wfdb package takes only some file names, so it writes elsewhere.
    with replacing(path) as draft, TemporaryDirectory() as folder, wfdb_package() as wfdb:
        wfdb.wrann(
            "beats",
            "qrs",
            np.array(samples, dtype=np.int64),
            symbol=list(symbols),
            subtype=np.array(subtypes),
            aux_note=[_OWN_NOTE, *[""] * (len(rows) - 1)],
            fs=_WRITTEN_HZ,
            write_dir=folder,
        )
        draft.write_bytes(Path(folder, "beats.qrs").read_bytes())


def _decode(path: Path) -> _Contents | None:
    """Return what the file holds, or None if it breaks the format."""
    if path.stat().st_size > MOST_BEAT_FILE_BYTES:
        return None
    data = path.read_bytes()
    contents = _Contents()
    at = sample = annotation = channel = 0
    while at + 2 <= len(data):
        code, value = divmod(data[at] | data[at + 1] << 8, 1024)
        at += 2
        if code == value == 0:
            contents.whole = True
            return None if data[at:].strip(b"\0") else contents
        if code <= _LAST_TYPE:
            annotation = code
            sample += value
            if code in _BEATS:
                contents.beats.append(sample)
                contents.channels.append(channel)
        elif code == _SKIP:  # a 32-bit step, its high half first
            sample += int.from_bytes(
                data[at + 2 : at + 4] + data[at : at + 2], "little", signed=True
            )
            at += 4
        elif code == _TEXT:
            contents.note(data[at : at + value])
            at += value + value % 2
        elif code == _SUBTYPE and annotation == _NOISE and value % 256 == _UNREADABLE % 256:
            contents.unreadable.append(sample)
        elif code == _CHANNEL:  # of the annotation before it, and of those that follow
            channel = value
            if annotation in _BEATS:
                contents.channels[-1] = channel
        elif code not in (_NUMBER, _SUBTYPE):
            return None
    return contents
