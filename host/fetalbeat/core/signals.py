"""The digital signals that a device gives and its recording holds, and their labels."""

from typing import NamedTuple

DOPPLER_LABEL = "Doppler"
"""The sound. From the board, that of whichever gate was chosen at each moment."""
GATE_LABELS = ("Gate 1", "Gate 2", "Gate 3")
"""Each of the board's gates, if they are recorded."""
CHOSEN_GATE_LABEL = "Chosen gate"
"""A slow signal: the number of the gate that `DOPPLER_LABEL` carries."""
TWINS_MARK = "Second heart in gate"
"""With a gate's number, the mark for the moment at which the board was sure of twins."""

# The signals of a monitor. A rate of 0 is no signal.
FETAL_LABELS = ("FHR1", "FHR2")
QUALITY_LABELS = ("FHR1 quality", "FHR2 quality")
MATERNAL_LABEL, TOCO_LABEL = "MHR", "Toco"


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
