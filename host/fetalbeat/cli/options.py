"""The options that say how to read, analyse and save an input, shared by several commands."""

from typing import Annotated

import typer

from fetalbeat.core.errors import InputError
from fetalbeat.core.kinds import Kind, Unit
from fetalbeat.report.paper import Paper

KindOption = Annotated[
    Kind | None,
    typer.Option("--kind", help="What the input holds. Worked out from the file if not given."),
]
MethodOption = Annotated[
    str | None,
    typer.Option(
        "--method",
        metavar="NAME",
        help="A published method in place of the default. Doppler: jezewski, kupka-d1, kupka-d2, "
        "peters, schlindwein, classic. Abdominal ECG: matonia. Monitor traces: simple, kupka.",
    ),
]
ChannelOption = Annotated[
    list[str] | None,
    typer.Option(
        "--channel",
        metavar="NAME",
        help="A channel to use, by label or number, or a MATLAB variable. COLUMN=VALUE chooses "
        "rows of a table, and sheet=NAME a workbook's sheet. May be repeated.",
    ),
]
RateOption = Annotated[
    float | None,
    typer.Option(
        "--rate",
        metavar="HZ",
        help="The sample rate of a file that does not state it. It overrules a table's times.",
    ),
]
UnitOption = Annotated[
    Unit | None,
    typer.Option("--unit", help="The unit of a list of beats, or of a column of times."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a parameter of the method, as in band_hz=300,600. May be repeated.",
    ),
]
StartOption = Annotated[
    float | None,
    typer.Option(
        "--start",
        metavar="S",
        help="Analyse from this time, in seconds. A negative one counts from the end: -1800 is "
        "the last half hour.",
    ),
]
StopOption = Annotated[
    float | None,
    typer.Option("--stop", metavar="S", help="Analyse up to this time, counted as --start is."),
]
NoReportOption = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
PaperOption = Annotated[
    Paper, typer.Option("--paper", help="The report's CTG paper: 1 cm/min (eu) or 3 cm/min (us).")
]
ExportOption = Annotated[
    list[str] | None,
    typer.Option(
        "--export",
        metavar="NAME",
        help="Also write wfdb (beat annotations), intervals (a plain list), trace (the rate at "
        "4 Hz), minutes (the indices by minute) or fetal-ecg (the fetal signal, as EDF+). "
        "May be repeated.",
    ),
]


def parse_assignments(assignments: list[str] | None) -> dict[str, object]:
    """Turn the values of `--set` into parameters."""
    parameters: dict[str, object] = {}
    for assignment in assignments or ():
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment} gives no value. Write --set NAME=VALUE.")
        parameters[name.strip()] = value
    return parameters
