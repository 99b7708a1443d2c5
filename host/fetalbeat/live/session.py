"""`Session`: one run of the monitor, in threads that cannot hold each other up.

    a device -> acquisition -> queue -> recorder
                            -> queue -> analysis -> snapshot <- the terminal, the browsers

Those who look only read the latest snapshot, so nothing waits for them.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from queue import Queue
from typing import Self

import fetalbeat
from fetalbeat.core.recording import Mark
from fetalbeat.device.interface import Device
from fetalbeat.formats.edf.recorder import Recorder
from fetalbeat.live.acquisition import Acquisition
from fetalbeat.live.analysis import ANALYSERS
from fetalbeat.live.analysis.snapshot import Snapshot
from fetalbeat.live.timeline import PIECE_S, Piece, Timeline
from fetalbeat.live.view import View, clock_text, view_of
from fetalbeat.measures.cautions import marked_cautions

# A disk may stall for two minutes at no cost. A bound there must be, since a simulated device
# can outrun the analysis for ever.
_BACKLOG_PIECES = round(120 / PIECE_S)
_KEPT_NOTICES = 100
_KEPT_MARKS = 200

_Backlog = Queue[tuple[Piece, float] | None]


class Session:
    """Runs from the start of its `with` block, whose end stops it and raises what went wrong."""

    def __init__(
        self,
        device: Device,
        *,
        record: Path | None = None,
        seconds: float = math.inf,
    ) -> None:
        self.device = device
        self.record = record
        self.notices: deque[str] = deque(maxlen=_KEPT_NOTICES)
        """What the user has yet to be told; whoever tells them takes it out."""
        self.timeline = Timeline(self._deliver, device.signals, min(seconds, device.duration_s))
        self.analyser = ANALYSERS[device.kind](device.signals)
        self.snapshot = Snapshot()
        self._acquisition = Acquisition(device, self.timeline, self._notify)
        self.sound = self._acquisition.sound
        self._marks_set = 0
        self._backlogs: list[_Backlog] = []
        self._tasks: list[Future[None]] = []
        self._changed = threading.Condition()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            recorder = None
            if self.record is not None:
                equipment = f"fetalbeat_{fetalbeat.__version__}"
                recorder = Recorder(self.record, self.device.signals, PIECE_S, equipment)
                stack.callback(recorder.close)
            self._acquisition.open()
            threads = stack.enter_context(ThreadPoolExecutor(3))
            if recorder is not None:
                self._feed(
                    threads,
                    lambda piece, _: recorder.write(piece.values, piece.missing, piece.marks),
                    self.stop,
                )
            self._feed(threads, self._analyse, self._do_without_analysis)
            self._tasks.append(threads.submit(self._acquire))
            self._resources = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._resources.close()
        self.snapshot = self.analyser.finish(self.snapshot)
        for task in self._tasks:
            task.result()

    @property
    def is_running(self) -> bool:
        """False once the time is up, after `stop`, or once it can no longer do its job."""
        return not all(task.done() for task in self._tasks)

    def stop(self) -> None:
        """End with the piece in progress. A signal handler may call this."""
        self._acquisition.stopping = True

    def mark(self) -> str:
        """Set an event mark at this moment, and return its name."""
        with self._changed:
            self._marks_set += 1
            mark = Mark(self._acquisition.now_s, f"Mark {self._marks_set}")
            self.timeline.mark(mark)
        self._notify(f"{mark.text} set.")
        return mark.text

    def snapshot_after(self, time_s: float, patience_s: float) -> Snapshot:
        """Return the first snapshot that reaches beyond a time, or the latest if none comes."""
        with self._changed:
            self._changed.wait_for(lambda: self.snapshot.time_s > time_s, patience_s)
        return self.snapshot

    def view(self, snapshot: Snapshot) -> View:
        """Return what to show now."""
        return view_of(snapshot, self._acquisition, self.timeline.time_s)

    def _notify(self, text: str) -> None:
        self.notices.append(f"{clock_text(self.timeline.time_s)}  {text}")

    def _acquire(self) -> None:
        try:
            self._acquisition.run()
        finally:
            for backlog in self._backlogs:
                backlog.put(None)

    def _deliver(self, piece: Piece) -> None:
        arrived_s = time.monotonic()
        for backlog in self._backlogs:
            backlog.put((piece, arrived_s))

    def _analyse(self, piece: Piece, arrived_s: float) -> None:
        marks = (*self.snapshot.marks, *piece.marks)[-_KEPT_MARKS:]
        moved_on = replace(self.snapshot, time_s=piece.stop_s, arrived_s=arrived_s, marks=marks)
        self.snapshot = self.analyser.add(moved_on, piece)
        self.analyser.totals.warn(marked_cautions(piece.marks))
        with self._changed:
            self._changed.notify_all()

    def _do_without_analysis(self) -> None:
        if self.record is None:
            self.stop()
        else:
            self._notify(
                "The live analysis has failed, so no rate is shown. The recording goes on."
            )

    def _feed(
        self,
        threads: ThreadPoolExecutor,
        consume: Callable[[Piece, float], None],
        on_failure: Callable[[], None],
    ) -> None:
        backlog: _Backlog = Queue(_BACKLOG_PIECES)

        def work() -> None:
            deliveries = iter(backlog.get, None)
            try:
                for piece, arrived_s in deliveries:
                    consume(piece, arrived_s)
            except BaseException:
                on_failure()
                for _ in deliveries:  # or the acquisition would wait for room
                    pass
                raise

        self._backlogs.append(backlog)
        self._tasks.append(threads.submit(work))
