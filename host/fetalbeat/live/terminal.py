"""Showing a session in the terminal, and taking marks from its keyboard."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live

from fetalbeat.live.dashboard import plain_line, screen
from fetalbeat.live.keys import key_presses
from fetalbeat.live.session import Session
from fetalbeat.live.view import View

_LOOK_S = 0.1
_LINE_S = 1.0
_MARK_KEYS = {"m", "M", " "}


def show(session: Session, tell: Callable[[str], None]) -> None:
    """Return when the session ends. `tell` prints its notices."""
    footer = f"{'Recording' if session.record else 'Not recording'}.  M marks, Ctrl-C stops."
    display = _screen(footer) if _has_screen() else _lines()
    with key_presses() as typed, display as draw:
        held = False
        while session.is_running:
            pressed = bool(_MARK_KEYS & set(typed()))
            if pressed and not held:  # a key that stays down repeats in every look
                session.mark()
            held = pressed
            while session.notices:
                tell(session.notices.popleft())
            snapshot = session.snapshot
            view = session.view(snapshot)
            draw(view)
            session.snapshot_after(snapshot.time_s, view.next_look_s(_LOOK_S))
    while session.notices:
        tell(session.notices.popleft())


def _has_screen() -> bool:
    return sys.stdout is not None and sys.stdout.isatty() and not Console().is_dumb_terminal


@contextmanager
def _screen(footer: str) -> Iterator[Callable[[View], None]]:
    console = Console()
    shown: View | None = None
    drawn_s = -math.inf

    def draw(view: View) -> None:
        nonlocal shown, drawn_s
        urgent = shown is None or (view.bpm is None) != (shown.bpm is None)
        if urgent or (view != shown and time.monotonic() - drawn_s > 2 * _LOOK_S):
            blocks = not console.options.ascii_only
            live.update(screen(view, footer, *console.size, blocks), refresh=True)
            shown, drawn_s = view, time.monotonic()

    # Transient, so that no rate is left standing at the end.
    with Live(
        console=console, auto_refresh=False, transient=True, redirect_stderr=sys.stderr.isatty()
    ) as live:
        yield draw


@contextmanager
def _lines() -> Iterator[Callable[[View], None]]:
    due_s, was_blank = time.monotonic() + _LINE_S, True
    warned: tuple[str, ...] = ()

    def draw(view: View) -> None:
        nonlocal due_s, was_blank, warned
        for warning in view.warnings:
            if warning not in warned:
                print(f"{view.clock}  Warning: {warning}", flush=True)
        warned = view.warnings
        if time.monotonic() >= due_s or (view.bpm is None) != was_blank:
            print(plain_line(view), flush=True)
            due_s, was_blank = time.monotonic() + _LINE_S, view.bpm is None

    yield draw
