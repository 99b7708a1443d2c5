"""`fetalbeat analyze`."""

from pathlib import Path
from typing import Annotated

import typer

import fetalbeat
from fetalbeat.cli import options
from fetalbeat.cli.summary import print_analysis
from fetalbeat.cli.terminal import progress_bar, say


def analyze(
    path: Annotated[Path, typer.Argument(metavar="INPUT", help="A recording or a list of beats.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the results go.  [default: INPUT-STEM-results]"),
    ] = None,
    kind: options.KindOption = None,
    method: options.MethodOption = None,
    channel: options.ChannelOption = None,
    rate: options.RateOption = None,
    unit: options.UnitOption = None,
    assignments: options.SetOption = None,
    start: options.StartOption = None,
    stop: options.StopOption = None,
    no_report: options.NoReportOption = False,
    paper: options.PaperOption = "eu",
    export: options.ExportOption = None,
) -> None:
    """Find every heartbeat interval in a recording.

    Writes beats.csv, events.csv, summary.json and report.html.
    """
    from fetalbeat.results.saving import check_destination, file_names, with_events

    folder = out or Path(f"{path.stem}-results")
    exports = with_events(export or [], folder)
    check_destination(path, folder, file_names(report=not no_report, exports=exports))
    with progress_bar(path.name) as progress:
        analysis = fetalbeat.analyze(
            path,
            kind=kind,
            method=method,
            channels=channel,
            rate_hz=rate,
            unit=unit,
            parameters=options.parse_assignments(assignments),
            progress=progress,
            start_s=start,
            stop_s=stop,
        )
        written = fetalbeat.save(
            analysis, folder, report=not no_report, paper=paper, exports=exports
        )
    print_analysis(analysis)
    if "events" not in exports:
        say(f"Warning: events.csv in {folder} is not fetalbeat's. --export events replaces it.")
    for file in written:
        say(f"Wrote {file}")
