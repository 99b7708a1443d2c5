"""`fetalbeat analyze`."""

from pathlib import Path

import click

import fetalbeat
from fetalbeat.cli import options
from fetalbeat.cli.summary import print_analysis
from fetalbeat.cli.terminal import progress_bar, say
from fetalbeat.core.kinds import Kind, Unit
from fetalbeat.report.paper import Paper


@click.command()
@click.argument("path", type=options.PATH, metavar="INPUT")
@click.option(
    "--out",
    type=options.PATH,
    metavar="DIR",
    help="Where the results go.  [default: INPUT-STEM-results]",
)
@options.analysis
@options.stretch
@options.outputs
def analyze(
    path: Path,
    out: Path | None,
    kind: Kind | None,
    method: str | None,
    channel: tuple[str, ...],
    rate: float | None,
    unit: Unit | None,
    assignments: tuple[str, ...],
    start: float | None,
    stop: float | None,
    no_report: bool,
    paper: Paper,
    export: tuple[str, ...],
) -> None:
    """Find every heartbeat interval in a recording.

    INPUT is a recording or a list of beats. Writes beats.csv, events.csv, summary.json and
    report.html.
    """
    from fetalbeat.results.saving import check_destination, file_names, with_events

    folder = out or Path(f"{path.stem}-results")
    exports = with_events(export, folder)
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
