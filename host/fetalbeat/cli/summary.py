"""The short summaries that `analyze` and `monitor` print."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from fetalbeat.cli.terminal import say
from fetalbeat.core.events import count_by_name

if TYPE_CHECKING:
    from fetalbeat.measures.analysis import Analysis

_HEADLINE_INDICES = {"S_DAW": "Beat-to-beat STV", "DAWES_REDMAN_STV": "Dawes-Redman STV"}


def print_analysis(analysis: "Analysis") -> None:
    """Print what was read, what was found, and the warnings."""
    from fetalbeat.measures.analysis import signal_loss_pct

    rows = {"Kind": f"{analysis.kind}, {analysis.duration_s:.1f} s"}
    if analysis.start_s:
        rows["Kind"] += f" from {analysis.span_s[0]:.1f} s"
    if analysis.recording is not None:
        names = ", ".join(analysis.recording.channels)
        rows["Channels"] = f"{names} ({analysis.recording.rate_hz:g} Hz)"
    if columns := (analysis.recording or analysis.beats).columns:
        rows["Columns"] = columns
    rows["Method"] = analysis.method
    intervals, lost_pct = int(analysis.beats.valid.sum()), signal_loss_pct(analysis)
    rows |= rate_rows(analysis.median_bpm, intervals, lost_pct, analysis.irregular_pct)
    for title, bpm in (
        ("Baseline", analysis.baseline_bpm),
        ("Maternal rate", analysis.maternal_bpm),
    ):
        if bpm is not None:
            rows[title] = f"{bpm:.1f} bpm (median)"
    for name, title in _HEADLINE_INDICES.items():
        if (value := analysis.indices[name]) is not None:
            rows[title] = f"{value:.2f} ms"
    rows |= event_rows(count_by_name(analysis.events))
    print_summary(analysis.input, rows, analysis.warnings)


def rate_rows(
    median_bpm: float | None, intervals: int, loss_pct: float, irregular_pct: float = 0.0
) -> dict[str, str]:
    """Return the rows on the fetal heart. The loss is the time that is not valid nor irregular."""
    if median_bpm is None and not irregular_pct:
        return {"Heart rate": "no heartbeat found"}
    rows = {
        "Heart rate": "irregular" if median_bpm is None else f"{median_bpm:.1f} bpm (median)",
        "Valid intervals": str(intervals),
        "Signal loss": f"{loss_pct:.1f} %",
    }
    return rows | ({"Irregular rhythm": f"{irregular_pct:.1f} %"} if irregular_pct else {})


def event_rows(counts: Mapping[str, int]) -> dict[str, str]:
    """Return the row that counts the events, if there are any."""
    text = ", ".join(f"{name} {count}" for name, count in counts.items() if count)
    return {"Events": text} if text else {}


def print_summary(title: str, rows: Mapping[str, str], warnings: Iterable[str]) -> None:
    """Print a title, named figures below it, and the warnings."""
    say(title)
    for name, text in rows.items():
        say(f"  {name:<18}{text}")
    for warning in warnings:
        say(f"Warning: {warning}")
