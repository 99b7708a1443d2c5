"""A plot as data, and what the plots share: colours, the time axis and short labels.

Each plot is described once. svg.py draws it for the report, and axes.py on Matplotlib's axes.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fetalbeat.core.arrays import Floats
from fetalbeat.core.errors import InputError

# Told apart without red-green vision; in greyscale, by position or dash.
FETAL = "#14213d"
MATERNAL = "#b0489b"
ACCENT = "#0072b2"
ALERT = "#d55e00"
CALM = "#009e73"
IRREGULAR = "#e69f00"
MUTED = "#6b7280"
FALSE_SIGNAL = "#9096a1"
LOSS = "#6b728029"

PAGE_WIDTH_CM = 25.7
"""Fits within the margins of both A4 and Letter."""

_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800)
_MOST_TICKS = 10
_LONGEST_LABEL = 30


class Line(NamedTuple):
    """A line through points. NaN lifts the pen."""

    x: Floats
    y: Floats
    colour: str
    label: str = ""
    """Its name in the legend."""
    width_pt: float = 0.6
    dash: Literal["solid", "dashed", "dotted"] = "solid"
    y_is_share: bool = False
    """Whether `y` is a share of the plot's height, and not a value."""


class Points(NamedTuple):
    """A symbol at each point. Where the colour is translucent, a crowd is darker."""

    x: Floats
    y: Floats
    colour: str
    label: str = ""
    size_pt: float = 2.0
    symbol: Literal["o", "^", "v"] = "o"


class Band(NamedTuple):
    """Filled stretches of the x axis, between two shares of the plot's height."""

    spans: Floats
    """Rows of start and stop."""
    colour: str
    label: str
    bottom: float = 0.0
    top: float = 1.0


class Text(NamedTuple):
    """Small words, centred on `x`, that hang from a share of the plot's height."""

    x: float
    top: float
    words: str
    colour: str = MUTED
    upright: bool = False


Part = Line | Points | Band | Text


class Axis(NamedTuple):
    """A linear scale."""

    title: str
    limits: tuple[float, float]
    ticks: Sequence[float] | None = None
    """By default, some round numbers."""
    label_of: Callable[[float], str] | None = None
    """The words at a tick. By default, its number."""


@dataclass(frozen=True)
class Plot:
    """Two axes and what is drawn between them. Later parts cover earlier ones."""

    x: Axis
    y: Axis
    parts: Sequence[Part] = ()
    note: str = ""
    """Why it is empty."""
    frame: str | None = None
    """The colour of a frame on all four sides."""
    aspect: float | None = None
    """The length of a unit of y over that of a unit of x, if that is fixed."""
    below: "Below | None" = None

    @property
    def drawn(self) -> list[Part]:
        """The parts that hold anything."""
        return [part for part in self.parts if _has_ink(part)]


class Below(NamedTuple):
    """A second plot under the first, on the same x axis. Sizes are shares of the first's height."""

    plot: Plot
    height: float
    gap: float


class Panel(NamedTuple):
    """A plot with its place on the page."""

    caption: str
    plot: Plot
    width_cm: float = PAGE_WIDTH_CM
    height_cm: float = 5.0


def _has_ink(part: Part) -> bool:
    if isinstance(part, Text):
        return True
    return bool(np.isfinite(part.spans if isinstance(part, Band) else part.y).any())


def clock(time_s: float) -> str:
    """Return a time as m:ss, or from one hour on as h:mm:ss."""
    minutes, seconds = divmod(round(abs(time_s)), 60)
    hours, minutes = divmod(minutes, 60)
    text = f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
    return f"-{text}" if round(time_s) < 0 else text


def multiples(step: float, low: float, high: float) -> list[float]:
    """Return the multiples of `step` from `low` to `high`, both included."""
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def time_axis(start_s: float, stop_s: float) -> Axis:
    """Return an axis for this stretch, with ticks at round times."""
    if not -math.inf < start_s <= stop_s < math.inf:
        raise InputError(f"{start_s} to {stop_s} s cannot be drawn. Give a start before the stop.")
    stop_s = stop_s if stop_s > start_s else start_s + 1  # an empty list of beats has no length
    least_s = (stop_s - start_s) / _MOST_TICKS
    whole_hours_s = 3600 * math.ceil(least_s / 3600)
    step_s = next((step_s for step_s in _TICK_STEPS_S if step_s >= least_s), whole_hours_s)
    title = "Time (h:min:s)" if stop_s >= 3600 else "Time (min:s)"
    return Axis(title, (start_s, stop_s), multiples(step_s, start_s, stop_s), clock)


def limits_around(values: ArrayLike, margin: float, narrowest: float) -> tuple[float, float]:
    """Return limits that hold the known values, with a share of their range to spare."""
    known = np.asarray(values, float)[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    spare = max(margin * (high - low), (narrowest - (high - low)) / 2)
    return low - spare, high + spare


def short_label(text: str) -> str:
    """Return users' text as one short line in which control characters are spelt out."""
    line = " ".join(text.split())
    line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)
    return line if len(line) <= _LONGEST_LABEL else line[: _LONGEST_LABEL - 1] + "…"


def parallels(places: ArrayLike, low: float, high: float) -> tuple[Floats, Floats]:
    """Return the points of parallel lines as those of one `Line`: across them, and along them."""
    across = np.repeat(np.asarray(places, dtype=float), 3)
    return across, np.tile([low, high, np.nan], len(across) // 3)


def uprights(times_s: ArrayLike, colour: str, label: str, top: float = 1.0) -> Line:
    """Return a line at each time, from the foot of the plot to a share of its height."""
    return Line(*parallels(times_s, 0, top), colour, label, width_pt=0.8, y_is_share=True)


def in_view(spans_s: Floats, time: Axis) -> Floats:
    """Return the stretches of which some part lies on the axis."""
    start_s, stop_s = time.limits
    return spans_s[(spans_s[:, 1] > start_s) & (spans_s[:, 0] < stop_s)]
