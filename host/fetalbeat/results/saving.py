"""Writing an analysis as the files that users keep."""

import json
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import fetalbeat
from fetalbeat.core.beats import Beats
from fetalbeat.core.errors import InputError
from fetalbeat.core.events import count_by_name
from fetalbeat.core.files import write_text
from fetalbeat.formats import beats_csv, interval_list, trace_csv
from fetalbeat.formats.wfdb import annotations as wfdb_annotations
from fetalbeat.measures.analysis import Analysis
from fetalbeat.report import render_report
from fetalbeat.report.paper import Paper
from fetalbeat.results import events_csv, fetal_ecg, minutes_csv
from fetalbeat.results.folder import (
    SUMMARY,
    check_spares,
    check_writable,
    digest,
    listed_digests,
    replacing_results,
)

SUMMARY_FORMAT = 1

_BEATS, _REPORT = "beats.csv", "report.html"


class _Export(NamedTuple):
    file_name: str
    write: Callable[[Analysis, Path], None]


def _of_beats(write: Callable[[Beats, Path], None]) -> Callable[[Analysis, Path], None]:
    return lambda analysis, path: write(analysis.beats, path)


_EXPORTS = {
    "wfdb": _Export("beats.qrs", _of_beats(wfdb_annotations.write)),
    "intervals": _Export(interval_list.FILE_NAME, _of_beats(interval_list.write)),
    "trace": _Export("trace.csv", _of_beats(trace_csv.write)),
    "minutes": _Export("minutes.csv", minutes_csv.write),
    "events": _Export(events_csv.FILE_NAME, events_csv.write),
    "fetal-ecg": _Export(fetal_ecg.FILE_NAME, fetal_ecg.write),
}


def save(
    analysis: Analysis,
    folder: str | PathLike[str],
    *,
    report: bool = True,
    paper: Paper = "eu",
    exports: Sequence[str] = (),
) -> list[Path]:
    """Write beats.csv, report.html and summary.json into a folder, and return their paths.

    `paper` is the report's CTG paper, "eu" or "us". `exports` adds files for other programs:
    "wfdb", "intervals", "trace", "minutes", "events" or "fetal-ecg". The results of an earlier run
    are replaced as a whole. A folder that cannot be written, or where the input would be lost,
    raises `InputError`.
    """
    folder = Path(folder)
    names = file_names(report=report, exports=exports)
    check_destination(Path(analysis.input), folder, names)
    with replacing_results(folder) as draft:
        beats_csv.write(analysis.beats, draft / _BEATS)
        for export in _EXPORTS.values():
            if export.file_name in names:
                export.write(analysis, draft / export.file_name)
        if report:
            write_text(draft / _REPORT, render_report(analysis, paper))
        files = {name: digest(draft / name) for name in names if name != SUMMARY}
        summary = _summarise(analysis) | {"files": files}
        write_text(draft / SUMMARY, json.dumps(summary, indent=2, allow_nan=False) + "\n")
    return [folder / name for name in names]


def file_names(*, report: bool, exports: Sequence[str]) -> list[str]:
    """Return the names of the files that `save` writes, or refuse an export that is none."""
    wanted = [exports] if isinstance(exports, str) else list(exports)
    for name in wanted:
        if name not in _EXPORTS:
            raise InputError(f"there is no export {name!r}. Use one of: {', '.join(_EXPORTS)}.")
    exported = [export.file_name for name, export in _EXPORTS.items() if name in wanted]
    return [_BEATS, *exported, *([_REPORT] if report else []), SUMMARY]


def with_events(exports: Sequence[str], folder: Path) -> list[str]:
    """Return the exports of a command, which writes events.csv unasked.

    That is a common name, so a file of the user's own is replaced only by `--export events`.
    """
    name = events_csv.FILE_NAME
    foreign = name not in listed_digests(folder) and events_csv.is_foreign(folder / name)
    return [*exports] if foreign else [*exports, "events"]


def check_destination(source: Path, folder: Path, names: Sequence[str]) -> None:
    """Refuse what `save` would refuse, so that a caller can ask before a long analysis."""
    check_writable(folder, names)
    check_spares(source, folder, names)


def _summarise(analysis: Analysis) -> dict[str, object]:
    return {
        "format": SUMMARY_FORMAT,
        "version": fetalbeat.__version__,
        "input": analysis.input,
        "kind": analysis.kind,
        "channels": [] if analysis.recording is None else list(analysis.recording.channels),
        "method": analysis.method,
        "parameters": dict(analysis.parameters),
        "duration_s": analysis.duration_s,
        "beats": int(analysis.beats.valid.sum()),
        "median_bpm": analysis.median_bpm,
        "loss_pct": analysis.loss_pct,
        "warnings": list(analysis.warnings),
        "indices": analysis.indices,
        "start_s": analysis.start_s,
        "irregular_pct": analysis.irregular_pct,
        "baseline_bpm": analysis.baseline_bpm,
        "maternal_bpm": analysis.maternal_bpm,
        "events": count_by_name(analysis.events),
    }
