"""`fetalbeat monitor`."""

import math
import shlex
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from fetalbeat.cli.summary import print_summary, rate_rows
from fetalbeat.cli.terminal import printable, say, tell
from fetalbeat.core.errors import InputError

if TYPE_CHECKING:
    from fetalbeat.live.session import Session


def monitor(
    port: Annotated[
        str | None,
        typer.Option(
            "--port",
            metavar="PORT",
            help="A device (/dev/ttyACM0, COM3), a pyserial URL, or sim:// for a simulated board.  "
            "[default: the board that is plugged in]",
        ),
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE.edf", help="Record to a new EDF+ file.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after this long.  [default: at Ctrl-C]")
    ] = None,
    web: Annotated[
        bool, typer.Option("--web", help="Also serve a live page, to this computer only.")
    ] = False,
    gate: Annotated[
        Literal["auto", "1", "2", "3", "all"],
        typer.Option(
            help="The depth to listen at; 1 is the shallowest. all is auto, with every "
            "gate recorded."
        ),
    ] = "auto",
    baud: Annotated[
        int | None,
        typer.Option(metavar="N", help="The link's rate.  [default: the lowest that will do]"),
    ] = None,
) -> None:
    """Show the heart rate live from the board.

    M or the space bar sets an event mark, and Ctrl-C stops.
    """
    from fetalbeat.device.board.discovery import connector
    from fetalbeat.formats.limits import MOST_HOURS
    from fetalbeat.live.acquisition import BoardSettings
    from fetalbeat.live.session import Session

    longest_s = math.inf if record is None else MOST_HOURS * 3600
    if seconds is not None and not 0 < seconds <= longest_s:
        raise InputError(
            f"--seconds {seconds:g} cannot be used. "
            f"Give a time above 0 and, to record, of at most {MOST_HOURS} hours."
        )
    if gate == "all" and record is None:
        raise InputError("--gate all applies only to a recording. Give --record too.")
    settings = BoardSettings(int(gate) - 1 if gate.isdecimal() else None, gate == "all", baud)
    session = Session(connector(port), settings, record=record, seconds=seconds or longest_s)
    source = "the board" if port is None else port
    try:
        _run(session, f"{source}, {f'recording to {record}' if record else 'not recording'}", web)
    finally:  # also after a full disk
        if session.timeline.position:
            _print_session(session, source)
    if seconds is None and session.analyser.picture.time_s >= longest_s:
        say(f"Warning: a recording ends after {MOST_HOURS} hours, the most that analyze reads.")


def _run(session: "Session", title: str, web: bool) -> None:
    from fetalbeat.live.server import serving
    from fetalbeat.live.terminal import show

    with ExitStack() as stack:
        stack.enter_context(_stopped_by_signals(session.stop))
        stack.enter_context(session)
        say(f"Monitoring {title}.")
        if web:
            say(f"The live page is at {stack.enter_context(serving(session, printable(title)))}")
        with suppress(BrokenPipeError):  # whoever read the lines has left, which stops it too
            show(session, tell)


@contextmanager
def _stopped_by_signals(stop: Callable[[], None]) -> Iterator[None]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    # A closed terminal stops it too, unless it was started with nohup.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _print_session(session: "Session", source: str) -> None:
    from fetalbeat.kernels.protocol import SAMPLE_RATE_HZ

    timeline, tally = session.timeline, session.analyser.tally
    duration_s = timeline.position / SAMPLE_RATE_HZ
    loss_pct = max(0, 100 * (1 - tally.valid_s / duration_s))
    rows = {"Duration": f"{duration_s:.1f} s"}
    rows |= rate_rows(tally.median_bpm, tally.intervals, loss_pct)
    rows["Gaps"] = f"{timeline.gaps} ({timeline.missing / SAMPLE_RATE_HZ:.2f} s)"
    rows["Marks"] = str(session.marks)
    print_summary(f"Monitored {source}", rows, tally.warnings)
    if session.record is not None and session.record.exists():
        say(f"Wrote {session.record}")
        say(f"For the indices and the report: fetalbeat analyze {shlex.quote(str(session.record))}")
