"""Drawing a `Plot` on Matplotlib's axes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fetalbeat.report.drawing import MUTED, Axis, Band, Line, Part, Plot, Points

if TYPE_CHECKING:
    from matplotlib import axis
    from matplotlib.axes import Axes

_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}  # `$` in users' words is no maths
_MANY_POINTS = 1000  # from here on a picture of the points is smaller than their list


def draw(plot: Plot, ax: "Axes | None") -> "Axes":
    """Draw on the user's axes, or on those of a new figure that `pyplot.show` will show."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    for part in plot.drawn:
        _draw_part(part, ax)
    _set_axis(plot.x, ax.xaxis)
    _set_axis(plot.y, ax.yaxis)
    ax.set(xlim=plot.x.limits, ylim=plot.y.limits)
    if plot.note:
        ax.text(0.5, 0.5, plot.note, transform=ax.transAxes, ha="center", va="center", color=MUTED)
    if plot.aspect is not None:
        ax.set_aspect(plot.aspect)
    if plot.frame is not None:
        ax.grid(visible=False)
        ax.spines[:].set(visible=True, color=plot.frame)
    if plot.below is not None:
        lower, height, gap = plot.below
        draw(lower, ax.inset_axes((0, -height - gap, 1, height)))
        ax.tick_params(bottom=False, labelbottom=False)
        ax.set_xlabel("")
    return ax


def _set_axis(scale: Axis, target: "axis.Axis") -> None:
    target.set_label_text(scale.title)
    if scale.ticks is not None:
        target.set_ticks(scale.ticks)
    if (label_of := scale.label_of) is not None:
        target.set_major_formatter(lambda value, _position: label_of(value))
        for tick in target.get_major_ticks():
            tick.label1.set(**_LITERAL)


def _draw_part(part: Part, ax: "Axes") -> None:
    shares = ax.get_xaxis_transform()
    style: dict[str, Any] = {"color": part.colour}
    if isinstance(part, Line | Points | Band) and part.label:
        style |= {"label": part.label, "gid": part.label.lower().replace(" ", "-")}
    if isinstance(part, Line):
        style |= {"transform": shares} if part.y_is_share else {}
        ax.plot(part.x, part.y, linewidth=part.width_pt, linestyle=part.dash, marker="", **style)
    elif isinstance(part, Points):
        # A triangle flags what lies beyond an edge, and sits on that edge.
        style |= {"clip_on": part.symbol == "o", "rasterized": len(part.x) > _MANY_POINTS}
        ax.plot(part.x, part.y, part.symbol, markersize=part.size_pt, markeredgewidth=0, **style)
    elif isinstance(part, Band):
        # One outline that rises and falls, as a shape for each of thousands of losses is slow.
        heights = np.tile([part.bottom, part.top, part.top, part.bottom], len(part.spans))
        ax.fill(part.spans.repeat(2), heights, transform=shares, linewidth=0, **style)
    else:
        style |= _LITERAL | {"rotation": 90 * part.upright, "size": "small", "transform": shares}
        ax.text(part.x, part.top, part.words, ha="center", va="top", **style)
