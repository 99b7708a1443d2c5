"""The table of the measures that find events."""

from collections.abc import Callable, Iterable

from fetalbeat.core.beats import Beats
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording
from fetalbeat.measures.contractions import contractions
from fetalbeat.measures.episodes import episodes
from fetalbeat.measures.marks import marks
from fetalbeat.measures.premature import premature_beats
from fetalbeat.measures.sustained import sustained_rates
from fetalbeat.measures.tachyarrhythmia import tachyarrhythmias

EventMeasure = Callable[[Beats, Recording | None], Iterable[Event]]
"""The recording brings the slow channels. It is None for a list of beats."""

EVENT_MEASURES: tuple[EventMeasure, ...] = (
    marks,
    premature_beats,
    tachyarrhythmias,
    episodes,
    sustained_rates,
    contractions,
)


def find_events(beats: Beats, recording: Recording | None) -> tuple[Event, ...]:
    """Return the events of every measure, and those that the method found, in time order."""
    found = [event for measure in EVENT_MEASURES for event in measure(beats, recording)]
    return tuple(sorted([*beats.events, *found], key=lambda event: (event.start_s, event.event)))
