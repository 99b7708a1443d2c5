"""The bytes of an EDF+C header and of its annotations (Kemp and Olivan 2003).

edfio writes a file only as a whole, and EDFlib completes one only when it is closed.
"""

from collections.abc import Sequence
from datetime import datetime

from fetalbeat.core.signals import Signal

COUNT_OFFSET = 236
"""Where the header gives the number of records."""

_PART_BYTES = 256  # the fixed part, and each signal's part
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"  # strftime's depend on the locale


def header(signals: Sequence[Signal], record_s: float, start: datetime, equipment: str) -> bytes:
    """Return the header of an anonymous recording that has no record yet."""
    date = f"{start:%d}-{_MONTHS.split()[start.month - 1]}-{start:%Y}"
    digital = [signal.lowest for signal in signals] + [signal.highest for signal in signals]
    physical = [value * signal.gain for value, signal in zip(digital, 2 * [*signals], strict=True)]
    fields: list[tuple[int, Sequence[object]]] = [
        (8, [0]),
        (80, ["X X X X", f"Startdate {date} X X {equipment}"]),
        (8, [f"{start:%d.%m.%y}", f"{start:%H.%M.%S}", _PART_BYTES * (1 + len(signals))]),
        (44, ["EDF+C"]),
        (8, [0, record_s]),
        (4, [len(signals)]),
        (16, [signal.label for signal in signals]),
        (80, [""] * len(signals)),  # the transducers
        (8, [*(signal.unit for signal in signals), *(f"{end:g}" for end in physical), *digital]),
        (80, [signal.filters for signal in signals]),
        (8, [round(signal.rate_hz * record_s) for signal in signals]),
        (32, [""] * len(signals)),
    ]
    return b"".join(f"{value:<{width}}".encode() for width, values in fields for value in values)


def count(records: int) -> bytes:
    """Return the header's field for the number of records."""
    return f"{records:<8}".encode()


def annotation(onset_s: float, text: str = "", duration_s: float | None = None) -> bytes:
    """Return an annotation, timed to 10 ms. One without a text gives a record's start.

    Its length does not depend on the duration, so that a longer one can be written over it.
    """
    duration = "" if duration_s is None else f"\x15{duration_s:09.2f}"
    return f"+{onset_s:.2f}{duration}\x14{text}\x14\0".encode()
