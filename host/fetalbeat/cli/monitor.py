"""`fetalbeat monitor`."""

import math
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

import click

from fetalbeat.cli import options
from fetalbeat.cli.summary import event_rows, print_summary, rate_rows
from fetalbeat.cli.terminal import is_closed_pipe, printable, quoted, say, tell
from fetalbeat.core.errors import InputError

if TYPE_CHECKING:
    from fetalbeat.live.session import Session

_Gate = Literal["auto", "1", "2", "3", "all"]


@click.command()
@click.option(
    "--device",
    default="board",
    show_default=True,
    metavar="NAME",
    help="board; audio, for a handheld Doppler on a sound input; or series50, for a "
    "bedside monitor on a serial port.",
)
@click.option(
    "--port",
    metavar="PORT",
    help="A serial port (/dev/ttyACM0, COM3), a pyserial URL, or sim:// for a simulated "
    "device. For audio, a sound input's name or number.  "
    "[default: the board that is plugged in, or the system's sound input]",
)
@click.option("--record", type=options.PATH, metavar="FILE.edf", help="Record to a new EDF+ file.")
@click.option(
    "--seconds", type=float, metavar="S", help="Stop after this long.  [default: at Ctrl-C]"
)
@click.option("--web", is_flag=True, help="Also serve a live page, to this computer only.")
@click.option(
    "--gate",
    type=click.Choice(get_args(_Gate)),
    default="auto",
    show_default=True,
    help="The board's depth; 1 is the shallowest. all is auto, with every gate recorded.",
)
@click.option(
    "--baud",
    type=int,
    metavar="N",
    help="The serial port's rate.  [default: the lowest that will do; 1200 for series50]",
)
def monitor(
    device: str,
    port: str | None,
    record: Path | None,
    seconds: float | None,
    web: bool,
    gate: _Gate,
    baud: int | None,
) -> None:
    """Show the heart rate live.

    M or the space bar sets an event mark, and Ctrl-C stops.
    """
    from fetalbeat.device.catalogue import find_device
    from fetalbeat.device.interface import Options
    from fetalbeat.formats.limits import MOST_HOURS
    from fetalbeat.live.session import Session

    longest_s = math.inf if record is None else MOST_HOURS * 3600
    if seconds is not None and not 0 < seconds <= longest_s:
        raise InputError(
            f"--seconds {seconds:g} cannot be used. "
            f"Give a time above 0 and, to record, of at most {MOST_HOURS} hours."
        )
    if gate == "all" and record is None:
        raise InputError("--gate all applies only to a recording. Give --record too.")
    chosen = find_device(device, Options(port=port, gate=gate, baud=baud))
    session = Session(chosen, record=record, seconds=seconds or longest_s)
    source = chosen.name
    try:
        _run(session, f"{source}, {f'recording to {record}' if record else 'not recording'}", web)
    finally:  # also after a full disk
        if session.timeline.position:
            _print_session(session)
    if seconds is None and session.timeline.time_s >= longest_s:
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
        try:
            show(session, tell)
        except OSError as error:
            if not is_closed_pipe(error):  # whoever read the lines has left, which stops it too
                raise


@contextmanager
def _stopped_by_signals(stop: Callable[[], None]) -> Iterator[None]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    # A closed terminal stops it too, unless it was started with nohup.
    if sys.platform == "win32":
        numbers.append(signal.SIGBREAK)
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _print_session(session: "Session") -> None:
    timeline, totals = session.timeline, session.analyser.totals
    duration_s = timeline.time_s
    loss_pct = max(0, 100 * (1 - totals.heard_s / duration_s))
    rows = {"Duration": f"{duration_s:.1f} s"}
    if totals.channel:
        rows["Channel"] = totals.channel
    irregular_pct = 100 * totals.irregular_s / duration_s
    rows |= rate_rows(totals.median_bpm, totals.intervals, loss_pct, irregular_pct)
    if totals.channel:  # a monitor gives rates, and no intervals
        rows.pop("Valid intervals", None)
    rows |= event_rows(totals.events)
    rows["Gaps"] = f"{timeline.gaps} ({timeline.missing / timeline.rate_hz:.2f} s)"
    rows["Marks"] = str(timeline.marks)
    print_summary(f"Monitored {session.device.name}", rows, totals.warnings)
    if session.record is not None and session.record.exists():
        say(f"Wrote {session.record}")
        say(f"For the indices and the report: fetalbeat analyze {quoted(str(session.record))}")
