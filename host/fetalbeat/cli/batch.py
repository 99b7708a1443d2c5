"""`fetalbeat batch`."""

import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fetalbeat.cli import options
from fetalbeat.cli.terminal import INTERRUPTED, SOME_FAILED, progress_bar, say, tell
from fetalbeat.core.kinds import Kind, Unit
from fetalbeat.report.paper import Paper

if TYPE_CHECKING:
    from fetalbeat.batch.job import Job, Outcome


@click.command()
@click.argument("paths", type=options.PATH, nargs=-1, required=True, metavar="INPUT...")
@click.option(
    "--out", type=options.PATH, required=True, metavar="DIR", help="Where the results go."
)
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many files at once.  [default: one a core]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
@options.analysis
@options.stretch
@options.outputs
def batch(
    paths: tuple[Path, ...],
    out: Path,
    jobs: int | None,
    scheduler: str | None,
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
    """Analyse many recordings, and sum them up in one table.

    Each INPUT is a recording, or a folder to search for them. Writes a folder of results for each,
    and summary.csv. A second run skips what is finished and unchanged.
    """
    from fetalbeat.batch.inputs import find_inputs
    from fetalbeat.batch.job import Options
    from fetalbeat.batch.plan import plan
    from fetalbeat.batch.table import TABLE, write_table

    chosen = Options(
        kind=kind,
        method=method,
        channels=channel,
        rate_hz=rate,
        unit=unit,
        parameters=options.parse_assignments(assignments),
        start_s=start,
        stop_s=stop,
        report=not no_report,
        paper=paper,
        exports=tuple(sorted(set(export))),
    )
    try:
        inputs = find_inputs(paths)
        outcomes = _run(plan(inputs.recordings, out, chosen), out / TABLE, jobs, scheduler)
    except KeyboardInterrupt:
        tell("fetalbeat: interrupted. What is finished is kept: run the same command to go on.")
        sys.exit(INTERRUPTED)
    write_table(outcomes, out / TABLE)
    errors = sorted(outcome.error for outcome in outcomes if outcome.error)
    for error in errors:
        tell(f"fetalbeat: {error}")
    _print_counts(outcomes, inputs.skipped)
    say(f"Wrote {out / TABLE}")
    if errors:
        sys.exit(SOME_FAILED)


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
