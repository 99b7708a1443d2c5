"""A recording's marks, as events."""

from fetalbeat.core.beats import Beats
from fetalbeat.core.events import Event
from fetalbeat.core.recording import Recording


def marks(beats: Beats, recording: Recording | None) -> list[Event]:
    """Return an event for each mark."""
    if recording is None:
        return []
    return [Event("mark", time_s, time_s, note=text) for time_s, text in recording.marks]
