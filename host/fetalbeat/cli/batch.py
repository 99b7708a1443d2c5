"""`fetalbeat batch`."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fetalbeat.cli import options
from fetalbeat.cli.terminal import progress_bar, say, tell

if TYPE_CHECKING:
    from fetalbeat.batch.job import Job, Outcome

_SOME_FAILED, _INTERRUPTED = 1, 130


def batch(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT...", readable=False, help="Recordings, and folders to search for them."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")],
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="How many files at once.  [default: one a core]"),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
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
    """Analyse many recordings, and sum them up in one table.

    Writes a folder of results for each, and summary.csv. A second run skips what is finished and
    unchanged.
    """
    from fetalbeat.batch.inputs import find_inputs
    from fetalbeat.batch.job import Options
    from fetalbeat.batch.plan import plan
    from fetalbeat.batch.table import TABLE, write_table

    chosen = Options(
        kind=kind,
        method=method,
        channels=tuple(channel or ()),
        rate_hz=rate,
        unit=unit,
        parameters=options.parse_assignments(assignments),
        start_s=start,
        stop_s=stop,
        report=not no_report,
        paper=paper,
        exports=tuple(sorted(set(export or ()))),
    )
    try:
        inputs = find_inputs(paths)
        outcomes = _run(plan(inputs.recordings, out, chosen), out / TABLE, jobs, scheduler)
    except KeyboardInterrupt:
        tell("fetalbeat: interrupted. What is finished is kept: run the same command to go on.")
        raise typer.Exit(_INTERRUPTED) from None
    write_table(outcomes, out / TABLE)
    errors = sorted(outcome.error for outcome in outcomes if outcome.error)
    for error in errors:
        tell(f"fetalbeat: {error}")
    _print_counts(outcomes, inputs.skipped)
    say(f"Wrote {out / TABLE}")
    if errors:
        raise typer.Exit(_SOME_FAILED)


def _run(
    jobs: Sequence["Job"], table: Path, at_once: int | None, scheduler: str | None
) -> list["Outcome"]:
    from fetalbeat.batch.cluster import connect
    from fetalbeat.batch.local import run_locally
    from fetalbeat.batch.table import clear_table

    outcomes: list[Outcome] = []
    with nullcontext() if scheduler is None else connect(scheduler) as cluster:
        if cluster and not cluster.has_workers():
            say("The cluster has no workers yet. Waiting for one; Ctrl-C stops.")
        clear_table(table)
        with progress_bar(f"Recordings: {len(jobs)}") as progress:

            def done(outcome: "Outcome") -> None:
                outcomes.append(outcome)
                progress(len(outcomes) / len(jobs))

            (cluster.run if cluster else run_locally)(jobs, at_once, done)
    return outcomes


def _print_counts(outcomes: Sequence["Outcome"], skipped: int) -> None:
    from fetalbeat.batch.table import has_heartbeat

    summaries = [outcome.summary for outcome in outcomes if outcome.summary]
    unchanged = sum(outcome.unchanged for outcome in outcomes)
    say(
        f"Recordings: {len(outcomes)} ({len(summaries) - unchanged} analysed, "
        f"{unchanged} unchanged, {len(outcomes) - len(summaries)} failed)"
    )
    if warned := sum(bool(summary["warnings"]) for summary in summaries):
        silent = sum(not has_heartbeat(summary) for summary in summaries)
        say(f"With warnings: {warned} ({silent} with no heartbeat)")
    if irregular := sum(summary["irregular_pct"] > 0 for summary in summaries):
        say(f"With premature beats: {irregular}")
    if skipped:
        say(f"Other files skipped: {skipped}")
