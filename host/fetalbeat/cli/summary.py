"""The short summaries that `analyze` and `monitor` print."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from fetalbeat.cli.terminal import say

if TYPE_CHECKING:
    from fetalbeat.measures.analysis import Analysis

_HEADLINE_INDICES = {"S_DAW": "Beat-to-beat STV", "DAWES_REDMAN_STV": "Dawes-Redman STV"}


def print_analysis(analysis: "Analysis") -> None:
    """Print what was read, what was found, and the warnings."""
    rows = {"Kind": f"{analysis.kind}, {analysis.duration_s:.1f} s"}
    if analysis.recording is not None:
        names = ", ".join(analysis.recording.channels)
        rows["Channels"] = f"{names} ({analysis.recording.rate_hz:g} Hz)"
    rows["Method"] = analysis.method
    rows |= rate_rows(analysis.median_bpm, int(analysis.beats.valid.sum()), analysis.loss_pct)
    if (maternal := analysis.beats.maternal) is not None and maternal.median_bpm is not None:
        rows["Maternal rate"] = f"{maternal.median_bpm:.1f} bpm (median)"
    for name, title in _HEADLINE_INDICES.items():
        if (value := analysis.indices[name]) is not None:
            rows[title] = f"{value:.2f} ms"
    print_summary(analysis.input, rows, analysis.warnings)


def rate_rows(median_bpm: float | None, intervals: int, loss_pct: float) -> dict[str, str]:
    """Return the rows that say what was found of the fetal heart."""
    if median_bpm is None:
        return {"Heart rate": "no heartbeat found"}
    return {
        "Heart rate": f"{median_bpm:.1f} bpm (median)",
        "Valid intervals": str(intervals),
        "Signal loss": f"{loss_pct:.1f} %",
    }


def print_summary(title: str, rows: Mapping[str, str], warnings: Iterable[str]) -> None:
    """Print a title, named figures below it, and the warnings."""
    say(title)
    for name, text in rows.items():
        say(f"  {name:<18}{text}")
    for warning in warnings:
        say(f"Warning: {warning}")
