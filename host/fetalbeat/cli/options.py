"""The options that say how to read, analyse and save an input, shared by several commands."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, get_args

import click

from fetalbeat.core.errors import InputError
from fetalbeat.core.kinds import Kind, Unit
from fetalbeat.report.paper import Paper

Command = Callable[..., Any]

# Whoever opens a path says what is wrong with it, and a batch goes on to its other files.
PATH = click.Path(readable=False, path_type=Path)
KINDS = click.Choice(get_args(Kind))
UNITS = click.Choice(get_args(Unit))


def _group(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def add_all(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add_all


rate = click.option(
    "--rate",
    type=float,
    metavar="HZ",
    help="The sample rate of a file that does not state it. It overrules a table's times.",
)
unit = click.option(
    "--unit", type=UNITS, help="The unit of a list of beats, or of a column of times."
)

analysis = _group(
    click.option(
        "--kind", type=KINDS, help="What the input holds. Worked out from the file if not given."
    ),
    click.option(
        "--method",
        metavar="NAME",
        help="A published method in place of the default. Doppler: jezewski, kupka-d1, kupka-d2, "
        "peters, schlindwein, classic. Abdominal ECG: matonia. Monitor traces: simple, kupka.",
    ),
    click.option(
        "--channel",
        multiple=True,
        metavar="NAME",
        help="A channel to use, by label or number, or a MATLAB variable. COLUMN=VALUE chooses "
        "rows of a table, and sheet=NAME a workbook's sheet. May be repeated.",
    ),
    rate,
    unit,
    click.option(
        "--set",
        "assignments",
        multiple=True,
        metavar="NAME=VALUE",
        help="Change a parameter of the method, as in band_hz=300,600. May be repeated.",
    ),
)

stretch = _group(
    click.option(
        "--start",
        type=float,
        metavar="S",
        help="Analyse from this time, in seconds. A negative one counts from the end: -1800 is "
        "the last half hour.",
    ),
    click.option(
        "--stop", type=float, metavar="S", help="Analyse up to this time, counted as --start is."
    ),
)

outputs = _group(
    click.option("--no-report", is_flag=True, help="Do not write report.html."),
    click.option(
        "--paper",
        type=click.Choice(get_args(Paper)),
        default="eu",
        show_default=True,
        help="The report's CTG paper: 1 cm/min (eu) or 3 cm/min (us).",
    ),
    click.option(
        "--export",
        multiple=True,
        metavar="NAME",
        help="Also write wfdb (beat annotations), intervals (a plain list), trace (the rate at "
        "4 Hz), minutes (the indices by minute) or fetal-ecg (the fetal signal, as EDF+). "
        "May be repeated.",
    ),
)


def parse_assignments(assignments: Sequence[str]) -> dict[str, object]:
    """Turn the values of `--set` into parameters."""
    parameters: dict[str, object] = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment} gives no value. Write --set NAME=VALUE.")
        parameters[name.strip()] = value
    return parameters
