"""The largest inputs that are read. They lie above any real recording."""

from fetalbeat.formats.request import Request

MOST_HOURS = 48
MOST_RATE_HZ = 384_000
MOST_CHANNELS = 64
MOST_COLUMNS = 1024
MOST_LINE_CHARACTERS = 4_000_000
"""Room for 48 hours of intervals in one row."""
MOST_UNPACKED_BYTES = 500_000_000
"""For workbooks and MATLAB files, which may be a thousandth of that on disk."""
MOST_BEAT_FILE_BYTES = 1 << 23
"""Over ten bytes for each beat of the longest and fastest recording."""


def check_limits(
    request: Request, *, duration_s: float = 0, rate_hz: float = 0, channels: int = 0
) -> None:
    """Refuse a file that is past a limit. Call it before any work that grows with these sizes."""
    if min(channels, len(request.channels) or channels) > MOST_CHANNELS:
        raise request.error(
            f"has {channels} channels, and the limit is {MOST_CHANNELS}. "
            "Name those that you need with --channel."
        )
    if not rate_hz <= MOST_RATE_HZ:
        raise request.error(
            f"has a sample rate of {rate_hz:g} Hz, and the limit is {MOST_RATE_HZ // 1000} kHz. "
            "If that rate is true, resample the file."
        )
    if not duration_s <= MOST_HOURS * 3600:
        raise request.error(
            f"spans {duration_s / 3600:.4g} hours, and the limit is {MOST_HOURS} hours. "
            "If that length is true, split the file."
        )


def check_unpacked(request: Request, size_bytes: float) -> None:
    """Refuse a compressed file whose content is too large."""
    if size_bytes > MOST_UNPACKED_BYTES:
        raise request.error(
            f"unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB. "
            "Save the part that you need in a file of its own, or as EDF or CSV."
        )
