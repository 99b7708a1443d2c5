"""`Event`: something that happened during a recording."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    """One row of events.csv. docs/outputs.md says what size and note mean for each event."""

    event: str
    """Its name, such as "premature" or "mark"."""
    start_s: float
    stop_s: float
    """Equal to `start_s` for a moment."""
    size: float | None = None
    note: str = ""
