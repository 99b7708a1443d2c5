"""`Signal`: one of the digital signals that a device gives and its recording holds."""

from typing import NamedTuple


class Signal(NamedTuple):
    """Whole numbers at a fixed rate. In a gap they are `lowest`."""

    label: str
    rate_hz: int
    lowest: int = -32768
    highest: int = 32767
    gain: float = 1
    """The size of one count, in `unit`."""
    unit: str = ""
    filters: str = ""
