"""A view as text: one plain line, or a screen with the rate in large figures."""

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from fetalbeat.device.interface import Gate, Level
from fetalbeat.live.view import View

_NO_RATE = "---"
_BAR_CELLS = 20

# Each figure's five rows of three pixels.
_FIGURES = {
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# ### ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# ..# ..# ..#",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
    "-": "... ... ### ... ...",
}
_FIGURE_ROWS = 5
# A pixel is two cells wide, so three figures and their spaces take this many at the least scale.
_RATE_COLUMNS = 24
# Room is kept for the rhythm and a warning, so that the figures keep their size when those come.
_OTHER_ROWS = 14
# The level's bar starts here. A probe's own hiss is louder.
_QUIET_DB = -60


def plain_line(view: View) -> str:
    """Return the view for a log or a pipe."""
    gates = " ".join(
        f"{gate.number}:{_percent(gate.score_pct)}{'*' * gate.chosen}{'!' * gate.clipping}"
        for gate in view.gates
    )
    parts = [
        view.clock,
        f"{view.bpm or _NO_RATE:>3} {_unit(view)}",
        f"quality {_percent(view.quality_pct)}",
        gates and f"gates {gates}",
        f"level {_decibels(view.level)}{'!' * view.level.clipping}" if view.level else "",
        *(f"{label} {_figure(value)}" for label, value in view.readings.items()),
        f"link {_link(view)}",
        view.remark,
        view.rhythm,
    ]
    return "  ".join(filter(None, parts))


def screen(view: View, footer: str, width: int, height: int, blocks: bool) -> RenderableType:
    """Return the view for a terminal of this size. `blocks` says whether it can show those."""
    full, empty = "█·" if blocks else "#."
    scale = min((width - len(_unit(view))) // _RATE_COLUMNS, (height - _OTHER_ROWS) // _FIGURE_ROWS)
    rate = _large(f"{view.bpm or _NO_RATE}", scale, full) + _unit(view)

    def bar(share_pct: int | None) -> str:
        return (full * round((share_pct or 0) / 100 * _BAR_CELLS)).ljust(_BAR_CELLS, empty)

    rows = Table.grid(padding=(0, 2))
    rows.add_row("Signal quality", bar(view.quality_pct), _percent(view.quality_pct))
    for gate in view.gates:
        cells = f"Gate {gate.number}, {gate.depth}", bar(gate.score_pct), _percent(gate.score_pct)
        rows.add_row(*cells, _gate_note(gate), style="bold cyan" if gate.chosen else "")
    if (level := view.level) is not None:
        share_pct = max(round(100 * (1 - (level.peak_db or 0) / _QUIET_DB)), 0)
        cells = "Input level", bar(None if level.peak_db is None else share_pct), _decibels(level)
        rows.add_row(
            *cells, "too loud" * level.clipping, style="bold red" if level.clipping else ""
        )
    for label, value in view.readings.items():
        rows.add_row(label, _figure(value))
    return Group(
        Text(),
        Text(rate, style="bold red" if view.bpm is None and not view.irregular else "bold"),
        Text(),
        Text(view.remark and f" {view.remark.upper()} ", style="bold reverse"),
        *(Text(f"Warning: {warning}", style="bold yellow") for warning in view.warnings),
        *([Text(view.rhythm, style="bold")] if view.rhythm else []),
        rows,
        Text(f"Link {_link(view)}", style="" if view.link == "good" else "bold red"),
        Text(f"{view.clock}  {footer}"),
    )


def _large(text: str, scale: int, full: str) -> str:
    if scale < 1:
        return f"{text} "
    lines = []
    for row in range(_FIGURE_ROWS):
        pixels = "".join(_FIGURES[figure].split()[row] + "." for figure in text)
        lines += ["".join((full if pixel == "#" else " ") * 2 * scale for pixel in pixels)] * scale
    return "\n".join(lines)


def _unit(view: View) -> str:
    return f"bpm ({view.channel})" if view.channel else "bpm"


def _figure(value: int | None) -> str:
    return "--" if value is None else str(value)


def _decibels(level: Level) -> str:
    return "--" if level.peak_db is None else f"{level.peak_db} dB"


def _percent(share_pct: int | None) -> str:
    return "--" if share_pct is None else f"{share_pct}%"


def _gate_note(gate: Gate) -> str:
    return ", ".join(["< chosen"] * gate.chosen + ["too loud"] * gate.clipping)


def _link(view: View) -> str:
    return view.link + (f" ({view.damaged_frames} damaged frames)" if view.damaged_frames else "")
