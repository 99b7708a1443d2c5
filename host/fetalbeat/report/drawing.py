"""What the plots share: colours, the time axis, and text that stays text."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fetalbeat.core.arrays import Floats
from fetalbeat.core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Told apart without red-green vision; in greyscale, by position or dash.
FETAL = "#14213d"
MATERNAL = "#b0489b"
ACCENT = "#0072b2"
ALERT = "#d55e00"
CALM = "#009e73"
MUTED = "#6b7280"
LOSS = "#6b728029"

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For a text that holds users' words: `$` and `\\` mean nothing in it."""

_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800)
_MOST_TICKS = 10
_LONGEST_LABEL = 30

PAGE_WIDTH_CM = 25.7
"""Fits within the margins of both A4 and Letter."""


class Panel(NamedTuple):
    """A plot that only some reports have."""

    caption: str
    draw: "Callable[[Axes], object]"
    width_cm: float = PAGE_WIDTH_CM
    height_cm: float = 5.0


def axes_or_new(ax: "Axes | None") -> "Axes":
    """Return the user's axes, or those of a new figure that `pyplot.show` will show."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


def clock(time_s: float) -> str:
    """Return a time as m:ss, or from one hour on as h:mm:ss."""
    minutes, seconds = divmod(round(abs(time_s)), 60)
    hours, minutes = divmod(minutes, 60)
    text = f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
    return f"-{text}" if round(time_s) < 0 else text


def multiples(step: float, low: float, high: float) -> list[float]:
    """Return the multiples of `step` from `low` to `high`, both included."""
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def time_axis(ax: "Axes", start_s: float, stop_s: float) -> None:
    """Show this stretch, with ticks at round times."""
    if not -math.inf < start_s <= stop_s < math.inf:
        raise InputError(f"{start_s} to {stop_s} s cannot be drawn. Give a start before the stop.")
    stop_s = stop_s if stop_s > start_s else start_s + 1  # an empty list of beats has no length
    least_s = (stop_s - start_s) / _MOST_TICKS
    whole_hours_s = 3600 * math.ceil(least_s / 3600)
    step_s = next((step_s for step_s in _TICK_STEPS_S if step_s >= least_s), whole_hours_s)
    ax.set_xticks(multiples(step_s, start_s, stop_s))
    ax.xaxis.set_major_formatter(lambda time_s, _position: clock(time_s))
    ax.set_xlim(start_s, stop_s)
    ax.set_xlabel("Time (h:min:s)" if stop_s >= 3600 else "Time (min:s)")


def short_label(text: str) -> str:
    """Return users' text as one short line in which control characters are spelt out."""
    line = " ".join(text.split())
    line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)
    return line if len(line) <= _LONGEST_LABEL else line[: _LONGEST_LABEL - 1] + "…"


def say_empty(ax: "Axes", reason: str) -> None:
    """Say in the middle of the axes why they are empty."""
    ax.text(0.5, 0.5, reason, transform=ax.transAxes, ha="center", va="center", color=MUTED)


def rules(
    ax: "Axes", places: ArrayLike, low: float, high: float, *, upright: bool, **style: Any
) -> None:
    """Draw parallel lines as one path, which keeps a long report small and quick."""
    across = np.repeat(np.asarray(places, dtype=float), 3)
    along = np.tile([low, high, np.nan], len(across) // 3)
    if len(across):
        ax.plot(*((across, along) if upright else (along, across)), marker="", **style)


def shade(
    ax: "Axes", spans_s: Floats, label: str, colour: str, bottom: float = 0, top: float = 1
) -> None:
    """Fill the stretches of time that are in view, between two shares of the axes' height."""
    start_s, stop_s = ax.get_xlim()
    shown_s = spans_s[(spans_s[:, 1] > start_s) & (spans_s[:, 0] < stop_s)]
    if len(shown_s):
        # One outline that rises and falls, as a shape for each of thousands of losses is slow.
        heights = np.tile([bottom, top, top, bottom], len(shown_s))
        place = ax.get_xaxis_transform()
        ax.fill(shown_s.repeat(2), heights, transform=place, fc=colour, linewidth=0, label=label)
