"""summary.csv: one row for each input of a batch."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fetalbeat.batch.job import Outcome
from fetalbeat.measures.indices import CLASSIC_INDICES, INDEX_UNITS
from fetalbeat.results.cells import write_rows
from fetalbeat.results.folder import refusing_unwritable

TABLE = "summary.csv"

_FIGURES = ("kind", "method", "duration_s", "beats", "median_bpm", "loss_pct")
_LATER_FIGURES = ("start_s", "irregular_pct", "baseline_bpm", "maternal_bpm")
_RHYTHM_EVENTS = ("premature", "tachyarrhythmia")
_BASELINE_EVENTS = ("acceleration", "deceleration", "tachycardia", "bradycardia")
_EVENTS = (*_RHYTHM_EVENTS, *_BASELINE_EVENTS, "contraction", "false-signal", "mark")

# Users' programs count columns, so each keeps its place and a new one goes last.
_COLUMNS = (
    *("input", *_FIGURES, *CLASSIC_INDICES),
    *("channels", "warnings", "results", "error"),
    *(*_LATER_FIGURES, *_EVENTS, *(name for name in INDEX_UNITS if name not in CLASSIC_INDICES)),
)


def write_table(outcomes: Iterable[Outcome], path: Path) -> None:
    """Write the table in the order of the inputs' paths, whole or not at all."""
    rows = map(_row, sorted(outcomes, key=lambda outcome: Path(outcome.job.name)))
    write_rows(path, [_COLUMNS, *(map(row.get, _COLUMNS) for row in rows)])


def has_heartbeat(summary: Mapping[str, Any]) -> bool:
    """Say whether a heart was found. One that is irregular throughout has no median rate."""
    return summary["median_bpm"] is not None or summary["irregular_pct"] > 0


def clear_table(path: Path) -> None:
    """Make the table's folder, and remove an earlier table, which new results would outdate."""
    with refusing_unwritable(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)


def is_table(path: Path) -> bool:
    """Say whether a file is a batch's table, also after a spreadsheet has saved it."""
    try:
        if not path.is_file():
            return False
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            words = re.findall(r"\w+", file.readline(1000))
    except OSError:
        return False
    return words[: 1 + len(_FIGURES)] == ["input", *_FIGURES]


def _row(outcome: Outcome) -> dict[str, object]:
    summary = outcome.summary
    if summary is None:
        return {"input": outcome.job.name, "error": outcome.error}
    return {
        "input": outcome.job.name,
        **{name: summary[name] for name in (*_FIGURES, *_LATER_FIGURES)},
        **dict.fromkeys(_sought_events(summary), 0),
        **summary["events"],
        **summary["indices"],
        "channels": ", ".join(summary["channels"]),
        "warnings": " | ".join(summary["warnings"]),
        "results": outcome.job.folder.name,
    }


def _sought_events(summary: Mapping[str, Any]) -> list[str]:
    """Return the events of which finding none is a result: a count of 0, and not an empty cell."""
    return [
        *(_RHYTHM_EVENTS if has_heartbeat(summary) else ()),
        *(_BASELINE_EVENTS if summary["baseline_bpm"] is not None else ()),
        *(["false-signal"] if summary["kind"] == "ctg" else []),
        "mark",
    ]
