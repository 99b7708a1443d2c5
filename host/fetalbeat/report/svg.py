"""Drawing a `Plot` as inline SVG.

Matplotlib can do this too, but it takes longer to load than a trace takes to analyse, and as long
again to lay out its text. Here the browser sets the text, with fonts for every script.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from markupsafe import Markup, escape

from fetalbeat.core.arrays import Floats, Indexes
from fetalbeat.report.drawing import MUTED, Axis, Band, Line, Panel, Plot, Points, Text, multiples

_PT_PER_CM = 72 / 2.54
_FONT_PT, _SMALL_FONT_PT = 8, 6.7
_LETTER_PT = 0.62 * _FONT_PT  # the width of a digit
_TICK_PT, _TITLE_PT, _LABELS_PT, _ABOVE_PT, _RIGHT_PT = 3, 13, 17, 6, 20
_TICKS_APART_PT = 17

# Paths hold whole numbers of this many steps a point, which is finer than print, and short.
_STEPS = 20
# Within a column of this width, a line's first, lowest, highest and last points look like all.
_COLUMN_STEPS = 5
# One path has one shade. Points are dealt into several, so that a crowd comes out darker.
_POINT_LAYERS = 6
_POINT_GRID_STEPS = 8

_DASHES = {"dashed": (3.7, 1.6), "dotted": (1, 1.65)}  # in line widths
_SYMBOLS = {"o": "dot", "^": "up", "v": "down"}


class _Box(NamedTuple):
    """The area between a plot's axes. Places in it count in points from its top left corner."""

    plot: Plot
    width_pt: float
    height_pt: float

    def across(self, x: Floats | float) -> Floats:
        low, high = self.plot.x.limits
        return np.asarray((x - low) / (high - low) * self.width_pt)

    def down(self, y: Floats | float, is_share: bool = False) -> Floats:
        low, high = (0, 1) if is_share else self.plot.y.limits
        return np.asarray((high - y) / (high - low) * self.height_pt)


def fitted(panel: Panel) -> Markup:
    """Return a figure of the panel's size. A plot below adds height, an aspect sets width."""
    description, plot, width_cm, height_cm = panel
    width_pt = width_cm * _PT_PER_CM - _left_pt(plot) - _RIGHT_PT
    height_pt = height_cm * _PT_PER_CM - _ABOVE_PT - _LABELS_PT - _TITLE_PT
    if plot.aspect is not None:
        width_pt = height_pt / plot.aspect * np.ptp(plot.x.limits) / np.ptp(plot.y.limits)
    return _figure(_Box(plot, width_pt, height_pt), description)


def to_scale(panel: Panel) -> Markup:
    """Return a figure whose axes have just the panel's size."""
    description, plot, width_cm, height_cm = panel
    return _figure(_Box(plot, width_cm * _PT_PER_CM, height_cm * _PT_PER_CM), description)


def legend(plots: Iterable[Plot]) -> list[tuple[str, str, str]]:
    """Return the label, the symbol's CSS class and the colour of all that has a label, once."""
    entries: list[tuple[str, str, str]] = []
    for plot in plots:
        for part in plot.drawn[::-1]:
            if isinstance(part, Line):
                entries.append((part.label, part.dash, part.colour))
            elif not isinstance(part, Text):
                symbol = "band" if isinstance(part, Band) else _SYMBOLS[part.symbol]
                entries.append((part.label, symbol, part.colour))
        if plot.below is not None:  # its line is named by its axis
            entries += [entry for entry in legend([plot.below.plot]) if entry[1] == "band"]
    return [entry for entry in dict.fromkeys(entries) if entry[0]]


def _left_pt(plot: Plot) -> float:
    letters = max([3, *(len(label) for _, label in _ticks(plot.y, 100))])
    own_pt = _TITLE_PT + letters * _LETTER_PT + 2 * _TICK_PT
    return max(own_pt, _left_pt(plot.below.plot)) if plot.below else own_pt


def _figure(box: _Box, description: str) -> Markup:
    left_pt, top_pt, groups = _left_pt(box.plot), float(_ABOVE_PT), []
    while True:
        below = box.plot.below
        body = "".join([*_contents(box), *_y_axis(box, left_pt), *(() if below else _x_axis(box))])
        groups.append(f'<g transform="translate({left_pt:.2f} {top_pt:.2f})">{body}</g>')
        top_pt += box.height_pt
        if below is None:
            break
        top_pt += below.gap * box.height_pt
        box = _Box(below.plot, box.width_pt, below.height * box.height_pt)
    width_pt = left_pt + box.width_pt + _RIGHT_PT
    height_pt = top_pt + _LABELS_PT + _TITLE_PT * bool(box.plot.x.title)
    return Markup(
        f'<svg role="img" aria-label="{escape(description)}" style="width:{width_pt / 72:.4f}in" '
        f'viewBox="0 0 {width_pt:.3f} {height_pt:.3f}" font-size="{_FONT_PT}" '
        f'text-anchor="middle">{"".join(groups)}</svg>'
    )


def _contents(box: _Box) -> Iterator[str]:
    plot, width, height = box.plot, f"{box.width_pt:.3f}", f"{box.height_pt:.3f}"
    # An inner <svg> clips. Symbols and words may sit on an edge, so they follow outside it.
    yield f'<svg width="{width}" height="{height}">'
    yield from (_group(box, part) for part in plot.drawn if isinstance(part, Line | Band))
    yield "</svg>"
    outline = f"M0 0V{height}H{width}" + ("V0Z" if plot.frame else "")
    yield f'<path d="{outline}" fill="none" stroke="{plot.frame or MUTED}" stroke-width="0.6"/>'
    for part in plot.drawn:
        if isinstance(part, Points):
            yield _group(box, part)
        elif isinstance(part, Text):
            yield _small_text(box, part)
    if plot.note:
        yield _text(box.width_pt / 2, box.height_pt / 2, plot.note, f'fill="{MUTED}"')


def _group(box: _Box, part: Line | Points | Band) -> str:
    if isinstance(part, Line):
        paths = _line(box, part)
    elif isinstance(part, Points):
        paths = "".join(_points(box, part))
    else:
        paths = _band(box, part)
    name = escape(part.label.lower().replace(" ", "-"))
    return f'<g class="{name}" transform="scale({1 / _STEPS})">{paths}</g>'


def _steps(places_pt: Floats) -> Indexes:
    # What lies far outside is clipped anyway, and must not overflow.
    return np.rint(np.clip(places_pt, -1e6, 1e6) * _STEPS).astype(np.intp)


def _line(box: _Box, line: Line) -> str:
    known = np.isfinite(line.x + line.y)
    strokes = np.cumsum(~known)[known]
    x = _steps(box.across(line.x[known]))
    y = _steps(box.down(line.y[known], line.y_is_share))
    rows = _telling_rows(x // _COLUMN_STEPS, y, strokes)
    moves = np.diff(np.column_stack([x, y])[rows], axis=0, prepend=0).tolist()
    lifts = (np.diff(strokes[rows], prepend=-1) > 0).tolist()
    # After a move, further pairs of numbers are lines.
    data = "".join(f"{' m'[lift]}{dx} {dy}" for lift, (dx, dy) in zip(lifts, moves, strict=True))
    width = line.width_pt * _STEPS
    dashes = " ".join(f"{length * width:g}" for length in _DASHES.get(line.dash, ())) or "none"
    return (
        f'<path d="{data.replace(" -", "-")}" fill="none" stroke="{line.colour}" '
        f'stroke-width="{width:g}" stroke-dasharray="{dashes}" stroke-linejoin="round"/>'
    )


def _telling_rows(columns: Indexes, y: Indexes, strokes: Indexes) -> Indexes:
    """Return the first, lowest, highest and last row of each stroke's passage through a column."""
    opens = np.append(True, (np.diff(columns) != 0) | (np.diff(strokes) != 0))
    firsts = np.flatnonzero(opens)
    lasts = np.append(firsts[1:], len(y)) - 1
    by_height = np.lexsort((y, np.cumsum(opens)))
    kept = np.zeros(len(y), bool)
    kept[np.concatenate([firsts, lasts, by_height[firsts], by_height[lasts]])] = True
    return np.flatnonzero(kept)


def _points(box: _Box, points: Points) -> Iterator[str]:
    places_pt = np.column_stack([box.across(points.x), box.down(points.y)]).round(6)
    inside = ((places_pt >= 0) & (places_pt <= np.round(box[1:], 6))).all(axis=1)
    cells = _steps(places_pt[inside] / _POINT_GRID_STEPS) * _POINT_GRID_STEPS
    size = round(points.size_pt * _STEPS)
    if points.symbol == "o":
        shape, style = (
            "h0",
            f'stroke="{points.colour}" stroke-width="{size}" stroke-linecap="round"',
        )
    else:
        rise = size if points.symbol == "^" else -size
        shape = f"m0 {-rise / 2:g}l{size / 2:g} {rise}h{-size}z"
        style = f'fill="{points.colour}"'
    for layer in range(min(_POINT_LAYERS, len(cells))):
        places = np.unique(cells[layer::_POINT_LAYERS], axis=0).tolist()
        yield f'<path d="{"".join(f"M{x} {y}{shape}" for x, y in places)}" {style}/>'


def _band(box: _Box, band: Band) -> str:
    top, bottom = _steps(box.down(np.array([band.top, band.bottom]), is_share=True)).tolist()
    spans = _steps(box.across(band.spans)).tolist()
    data = "".join(f"M{start} {top}H{stop}V{bottom}H{start}z" for start, stop in spans)
    return f'<path d="{data}" fill="{band.colour}"/>'


def _small_text(box: _Box, text: Text) -> str:
    x, y = float(box.across(text.x)), float(box.down(text.top, is_share=True))
    style = f'fill="{text.colour}" font-size="{_SMALL_FONT_PT}"'
    if text.upright:
        return _text(x, y, text.words, f'{style} text-anchor="end"', upright=True)
    return _text(x, y + _SMALL_FONT_PT / 2, text.words, style)


def _text(x: float, y: float, words: str, style: str = "", upright: bool = False) -> str:
    """Return words whose line has its middle at this place."""
    place = f"translate({x:.2f} {y:.2f})" + ("rotate(-90)" if upright else "")
    return f'<text transform="{place}" dy="0.35em" {style}>{escape(words)}</text>'


def _x_axis(box: _Box) -> Iterator[str]:
    foot_pt = box.height_pt + _TICK_PT
    for value, label in _ticks(box.plot.x, box.width_pt / 2):
        x = float(box.across(value))
        yield _tick(f"M{x:.2f} {box.height_pt:.2f}v{_TICK_PT}")
        yield _text(x, foot_pt + 0.8 * _FONT_PT, label)
    yield _text(box.width_pt / 2, box.height_pt + _LABELS_PT + _TITLE_PT / 2, box.plot.x.title)


def _y_axis(box: _Box, left_pt: float) -> Iterator[str]:
    for value, label in _ticks(box.plot.y, box.height_pt):
        y = float(box.down(value))
        yield _tick(f"M0 {y:.2f}h-{_TICK_PT}")
        yield _text(-2 * _TICK_PT, y, label, 'text-anchor="end"')
    yield _text(_TITLE_PT / 2 - left_pt, box.height_pt / 2, box.plot.y.title, upright=True)


def _tick(data: str) -> str:
    return f'<path d="{data}" stroke="{MUTED}" stroke-width="0.6"/>'


def _ticks(axis: Axis, length_pt: float) -> list[tuple[float, str]]:
    """Return each tick with its label. Unless the axis has its own, they are 1, 2 or 5 apart."""
    values = axis.ticks
    if values is None:
        least = (axis.limits[1] - axis.limits[0]) * min(_TICKS_APART_PT / length_pt, 0.2)
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
        values = multiples(step, *axis.limits)
    return [(value, (axis.label_of or "{:g}".format)(value)) for value in values]
