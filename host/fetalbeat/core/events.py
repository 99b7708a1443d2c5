"""`Event`: something that happened during a recording."""

from collections import Counter
from collections.abc import Iterable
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


def count_by_name(events: Iterable[Event]) -> dict[str, int]:
    """Return how many there are of each event that occurs, in alphabetical order."""
    return dict(sorted(Counter(each.event for each in events).items()))
