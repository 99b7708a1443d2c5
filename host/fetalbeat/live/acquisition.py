"""`Acquisition`: the board's samples onto a timeline, however often the link breaks."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from fetalbeat.core.errors import InputError
from fetalbeat.device import Block, Link, LinkLostError, Status
from fetalbeat.device.timeline import Timeline
from fetalbeat.kernels.protocol import BLOCK_SAMPLES, HOST_QUIET_S, SAMPLE_RATE_HZ, Fault

_RETRY_S = 0.25
# A board that answers and yet sends no samples for longer than the link waits is lost too.
_LONGEST_PAUSE_S = HOST_QUIET_S + 1
# Of this many reads, about a second's worth, one will have come without delay.
_TIMED_READS = 50

_FAULTS = {
    Fault.WATCHDOG: "the board's firmware hung, and its watchdog restarted it",
    Fault.CRASH: "the board's firmware crashed, and restarted",
}


@dataclass(frozen=True)
class BoardSettings:
    """What to ask of the board, each time that it is connected."""

    gate: int | None = None
    """From 0. With None, the board chooses."""
    all_gates: bool = False
    baud: int | None = None


class Acquisition:
    """Reads the board, and does nothing that could keep it from doing so.

    Every link that `connect` returns must have the same clock: it is all that can time a gap
    across a reset. `notify` gets what the user should be told. Any thread may read attributes.
    """

    def __init__(
        self,
        connect: Callable[[], Link],
        settings: BoardSettings,
        timeline: Timeline,
        notify: Callable[[str], None],
    ) -> None:
        self.stopping = False
        """Set this to make `run` return, at the end of the piece in progress."""
        self.status: Status | None = None
        self.heard_s = -math.inf
        """When samples last came, by `time.monotonic`; never, while the link is lost."""
        self.missed_s = -math.inf
        """When a working link last dropped some."""
        self.damaged_frames = 0
        self._connect = connect
        self._settings = settings
        self._timeline = timeline
        self._notify = notify
        # What the clock showed at the timeline's start, as each read implies. Delays only add.
        self._origins_s: deque[float] = deque(maxlen=_TIMED_READS)

    def open(self) -> None:
        """Connect and start the board, or raise `InputError`. `run` must follow at once."""
        self._link = self._start()
        self._origins_s.append(self._link.clock())

    @property
    def now_s(self) -> float:
        """The present on the timeline, also while nothing arrives."""
        return self._link.clock() - min(self._origins_s.copy())

    def run(self) -> None:
        """Fill the timeline to its end, and leave the board stopped."""
        while True:
            with self._link:
                try:
                    return self._stream()
                except LinkLostError as error:
                    self.heard_s = -math.inf
                    self._notify(f"{error} Marking the gap, and reconnecting.")
            if not self._reconnect():
                return None

    def _is_done(self) -> bool:
        if self.stopping:
            self._timeline.end_soon()
        return self._timeline.is_complete

    def _start(self) -> Link:
        link, settings = self._connect(), self._settings
        try:
            if settings.baud not in (None, link.baud) and not link.raise_baud(settings.baud):
                self._notify(f"{link.name}: the link does not work at {settings.baud} baud.")
            link.start(settings.gate, settings.all_gates)
        except BaseException:
            link.close()
            raise
        for fault, text in _FAULTS.items():
            if link.identity.faults & fault:
                self._notify(f"{link.name}: {text}. If that recurs, check its power and wiring.")
        self.heard_s = time.monotonic()
        return link

    def _stream(self) -> None:
        link, timeline = self._link, self._timeline
        shift = timeline.position - link.next_index
        earlier_frames = self.damaged_frames
        fed_s = link.clock()
        while not self._is_done():
            events = link.read()
            arrived_s, position, missing = link.clock(), timeline.position, timeline.missing
            for event in events:
                if isinstance(event, Block):
                    timeline.add(event.index + shift, event)
                else:
                    self.status = event
            self.damaged_frames = earlier_frames + link.rejected_frames
            if timeline.missing > missing:
                self.missed_s = time.monotonic()
            if timeline.position > position:
                fed_s, self.heard_s = arrived_s, time.monotonic()
                self._origins_s.append(arrived_s - timeline.position / SAMPLE_RATE_HZ)
            elif arrived_s - fed_s > _LONGEST_PAUSE_S:
                raise LinkLostError(f"{link.name}: the board has stopped sending samples.")

    def _reconnect(self) -> bool:
        """Return True once the board streams again, or False if the timeline ends first."""
        told = set()
        self._extend_gap()
        while not (self.stopping or self._timeline.is_complete):
            try:
                self._link = self._start()
            except InputError as error:
                # A board that is still away is no news; a port that is now busy is.
                if not isinstance(error, LinkLostError) and str(error) not in told:
                    told.add(str(error))
                    self._notify(str(error))
                time.sleep(_RETRY_S)
                self._extend_gap()
            else:
                self._extend_gap()
                self.status = None
                self._notify(f"{self._link.name}: connected again.")
                return True
        while not self._is_done():
            self._timeline.skip_to(self._timeline.position + BLOCK_SAMPLES)
        return False

    def _extend_gap(self) -> None:
        self._timeline.skip_to(round(self.now_s * SAMPLE_RATE_HZ / BLOCK_SAMPLES) * BLOCK_SAMPLES)
