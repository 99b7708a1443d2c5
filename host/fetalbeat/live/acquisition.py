"""`Acquisition`: a device's samples onto a timeline, however often the link breaks."""

import math
import time
from collections import deque
from contextlib import closing

from fetalbeat.core.errors import InputError
from fetalbeat.core.recording import Mark
from fetalbeat.device.interface import Device, Indicators, LinkLostError, Note, Notify, Samples
from fetalbeat.live.sound import SoundBuffer
from fetalbeat.live.timeline import Timeline

_RETRY_S = 0.25
# A device that sends no samples for this long, after two blocks were due, is connected again.
_LONGEST_PAUSE_S = 3.0
# A link that is this late, after a block and a half, is shown as lost.
_SILENT_S = 1.0
# Of this many reads, one will have come without delay.
_TIMED_READS = 50


class Acquisition:
    """Reads the device, and does nothing that could keep it from doing so.

    `notify` gets what the user should be told. Any thread may read attributes.
    """

    def __init__(self, device: Device, timeline: Timeline, notify: Notify) -> None:
        self.stopping = False
        """Set this to make `run` return, at the end of the piece in progress."""
        self.missed_s = -math.inf
        """When a working link last dropped samples, by `time.monotonic`."""
        self.damaged_frames = 0
        self.sound = SoundBuffer(device.rate_hz)
        self._device = device
        self._timeline = timeline
        self._notify = notify
        self._indicators = device.idle
        self._heard_s = -math.inf
        # What the clock showed at the timeline's start, as each read implies. Delays only add.
        self._origins_s: deque[float] = deque(maxlen=_TIMED_READS)

    def open(self) -> None:
        """Connect and start the device, or raise `InputError`. `run` must follow at once."""
        self._connect()
        self._origins_s.append(self._connection.started_s)

    @property
    def now_s(self) -> float:
        """The present on the timeline, also while nothing arrives."""
        return max(self._connection.clock() - self._origin_s, self._timeline.time_s)

    @property
    def is_linked(self) -> bool:
        """Whether samples are arriving."""
        return time.monotonic() - self._heard_s < _SILENT_S + 1.5 * self._device.block_s

    @property
    def indicators(self) -> Indicators:
        """What the device shows now."""
        return self._indicators if self.is_linked else self._device.idle

    def run(self) -> None:
        """Fill the timeline to its end, and leave the device stopped."""
        while True:
            with closing(self._connection):
                try:
                    return self._stream()
                except LinkLostError as error:
                    self._heard_s = -math.inf
                    self._notify(f"{error} Marking the gap, and reconnecting.")
            if not self._reconnect():
                return None

    @property
    def _origin_s(self) -> float:
        return min(self._origins_s.copy())

    def _position_at(self, clock_s: float) -> int:
        device = self._device
        return round((clock_s - self._origin_s) * device.rate_hz / device.step) * device.step

    def _is_done(self) -> bool:
        if self.stopping:
            self._timeline.end_soon()
        return self._timeline.is_complete

    def _connect(self) -> None:
        self._connection = self._device.connect(self._notify)
        self._indicators = self._device.idle
        self._heard_s = time.monotonic()

    def _stream(self) -> None:
        connection, timeline = self._connection, self._timeline
        shift = self._position_at(connection.started_s)
        earlier_frames = self.damaged_frames
        fed_s = connection.clock()
        while not self._is_done():
            events = connection.read()
            arrived_s, position, missing = connection.clock(), timeline.position, timeline.missing
            for event in events:
                self._take(event, shift)
            self.damaged_frames = earlier_frames + connection.damaged_frames
            if timeline.missing > missing:
                self.missed_s = time.monotonic()
            if timeline.position > position:
                fed_s, self._heard_s = arrived_s, time.monotonic()
                self._origins_s.append(arrived_s - timeline.time_s)
            elif arrived_s - fed_s > _LONGEST_PAUSE_S + 2 * self._device.block_s:
                raise LinkLostError(f"{self._device.name}: it has stopped sending samples.")

    def _take(self, event: Samples | Note | Indicators, shift: int) -> None:
        if isinstance(event, Samples):
            self._timeline.add(event.first + shift, event.values)
            self.sound.add(event.first + shift, event.values[:, 0])
        elif isinstance(event, Note):
            self._timeline.mark(Mark(self.now_s, event.text))
            self._notify(f"Marked by the device: {event.text}")
        else:
            self._indicators = event

    def _reconnect(self) -> bool:
        """Return True once the device streams again, or False if the timeline ends first."""
        timeline, step, told = self._timeline, self._device.step, set()
        timeline.skip_to(timeline.position + step)  # however short, no beat may span the break
        while True:
            timeline.skip_to(self._position_at(self._connection.clock()))
            if self.stopping or timeline.is_complete:
                break
            try:
                self._connect()
            except InputError as error:
                # A device that is still away is no news; a port that is now busy is.
                if not isinstance(error, LinkLostError) and str(error) not in told:
                    told.add(str(error))
                    self._notify(str(error))
                time.sleep(_RETRY_S)
            else:
                timeline.skip_to(self._position_at(self._connection.started_s))
                self._notify(f"{self._device.name}: connected again.")
                return True
        while not self._is_done():
            timeline.skip_to(timeline.position + step)
        return False
