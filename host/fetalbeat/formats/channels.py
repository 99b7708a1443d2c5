"""The channels of a file, as its format describes them, before any is chosen."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from fetalbeat.core.arrays import Floats
from fetalbeat.formats.labels import Role, role_of
from fetalbeat.formats.request import Request

SLOWEST_WAVEFORM_HZ = 50.0
"""Monitors give 4 samples a second; a QRS complex or an envelope needs many times that."""

POSSIBLE_BPM = (25.0, 300.0)
"""Wider than any monitor's range: a trace that lies mostly outside it is not in bpm."""

_SCAN_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Channel:
    """One sampled signal in a file."""

    index: int
    """The format's own number for it, as given to `Fetch`."""
    label: str
    unit: str
    rate_hz: float
    length: int

    @property
    def role(self) -> Role | None:
        """What the label and the unit say that it holds."""
        role = role_of(self.label, self.unit)
        # Monitors name a trace after its sensor, as in US1 or FECG. Then its values must tell.
        return None if role in ("doppler", "direct-ecg") and not self.is_waveform else role

    @property
    def is_waveform(self) -> bool:
        """Whether it is sampled fast enough to be an ECG or a Doppler signal."""
        return self.rate_hz >= SLOWEST_WAVEFORM_HZ


Fetch = Callable[[Sequence[int], int, int], Floats]
"""`fetch(indexes, start, stop)` returns a stretch of channels that share a sample rate, shaped
(samples, channels), in physical units and with NaN for what is missing."""


def scan(channel: Channel, fetch: Fetch, every: int = 1) -> Iterator[Floats]:
    """Yield one sample in `every` of a whole channel, in blocks."""
    size = every * max(1, _SCAN_SAMPLES // every)
    for start in range(0, channel.length, size):
        yield fetch([channel.index], start, min(start + size, channel.length))[::every, 0].copy()


def labelled(name: str, labels: Sequence[str]) -> list[int]:
    """Return the positions of the labels that a name fits best. `FHR` fits `FHR (bpm)`."""
    wanted = name.strip().lower()
    parts = [map(str.strip, re.split(r"[][()]", label.lower())) for label in labels]
    return (
        [at for at, label in enumerate(labels) if label == name]
        or [at for at, label in enumerate(labels) if label.lower() == wanted]
        or [at for at, each in enumerate(parts) if wanted in each and re.search("[a-z]", wanted)]
    )


def find_named(request: Request, labels: Sequence[str]) -> list[int]:
    """Return the positions of the channels that `--channel` names, by label or by number."""
    positions: list[int] = []
    for name in request.channels:
        matches = labelled(name, labels) or [at for at in range(len(labels)) if str(at + 1) == name]
        if not matches:
            raise request.error(
                f"has no channel {name!r}. Give --channel one of: {', '.join(labels)}."
            )
        if len(matches) > 1:
            raise request.error(
                f"has {len(matches)} channels called {name!r}. Give --channel the number of one: "
                f"{', '.join(str(at + 1) for at in matches)}."
            )
        if matches[0] in positions:
            raise request.error(f"--channel names {labels[matches[0]]} twice. Name it once.")
        positions += matches
    return positions


def listed(channels: Sequence[Channel]) -> str:
    """Return the labels, for a message."""
    return ", ".join(channel.label for channel in channels)
