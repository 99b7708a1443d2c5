"""Making a `Recording` from a file's channels, in the same way for every format."""

from collections.abc import Iterator, Sequence

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Gap, Mark, Recording, Trend
from fetalbeat.formats.channels import Channel, Fetch, scan
from fetalbeat.formats.choice import choose
from fetalbeat.formats.joining import joined
from fetalbeat.formats.labels import Role, names_chest
from fetalbeat.formats.limits import check_limits
from fetalbeat.formats.request import Request

# A monitor's own rate is enough for a trend.
_TREND_HZ = 4.0


def assemble(
    request: Request,
    channels: Sequence[Channel],
    fetch: Fetch,
    *,
    gaps: Sequence[Gap] = (),
    marks: Sequence[Mark] = (),
    warnings: Sequence[str] = (),
) -> Recording:
    """Return the chosen channels as a recording, with the file's contractions and maternal rate."""
    if not any(channel.length for channel in channels):
        raise request.error("holds no samples. Check that it was saved and copied whole.")
    check_limits(
        request,
        channels=len(channels),
        rate_hz=max(channel.rate_hz for channel in channels),
        duration_s=max(channel.length / channel.rate_hz for channel in channels),
    )
    kind, chosen, remarks = choose(request, channels, fetch)
    indexes = [channel.index for channel in chosen]
    labels = tuple(channel.label for channel in chosen)
    if is_joint := kind == "ctg" and len(chosen) > 1:
        labels = ("+".join(sorted(labels)),)

    def source(start: int, stop: int, size: int) -> Iterator[Floats]:
        for first in range(start, stop, size):
            block = fetch(indexes, first, min(first + size, stop))
            block = _loss_as_nan(block) if kind == "ctg" else block
            yield joined(block) if is_joint else block

    chest = tuple(channel.label for channel in chosen if names_chest(channel.label))
    maternal = _trend("maternal-rate", channels, fetch)
    return Recording(
        kind=kind,
        rate_hz=chosen[0].rate_hz,
        channels=labels,
        length=chosen[0].length,
        _source=source,
        name=str(request.path),
        gaps=tuple(gaps),
        marks=tuple(marks),
        contractions=_trend("contractions", channels, fetch),
        maternal_bpm=maternal and Trend(_loss_as_nan(maternal.values), maternal.rate_hz),
        chest_leads=chest if kind == "abdominal-ecg" and len(chest) < len(chosen) else (),
        warnings=(*warnings, *remarks),
    )


def _loss_as_nan(rates_bpm: Floats) -> Floats:
    """Monitors write 0 for signal loss, and some exports write -1."""
    return np.where(rates_bpm > 0, rates_bpm, np.nan)


def _trend(role: Role, channels: Sequence[Channel], fetch: Fetch) -> Trend | None:
    """Return the first channel in this role that holds any signal."""
    for channel in channels:
        if channel.role == role:
            every = max(1, int(channel.rate_hz / _TREND_HZ))
            values = np.concatenate(list(scan(channel, fetch, every)))
            if (values > 0).any():
                return Trend(values, channel.rate_hz / every)
    return None
