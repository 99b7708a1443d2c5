"""`fetalbeat compare`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fetalbeat
from fetalbeat.cli import options
from fetalbeat.cli.sides import Side, analyze_reference, analyze_side, share_unit
from fetalbeat.cli.terminal import say
from fetalbeat.core.errors import InputError
from fetalbeat.core.files import replacing
from fetalbeat.core.kinds import Kind, Unit

if TYPE_CHECKING:
    from fetalbeat import Analysis, Comparison

_PLOT_FORMATS = ("png", "svg", "pdf")

# Each figure's name in the JSON, and its line on the screen.
_FIGURES = {
    "error_ms": ("Mean absolute error", "{:.2f} ms"),
    "median_error_ms": ("Median absolute error", "{:.2f} ms"),
    "bias_ms": ("Bias", "{:+z.2f} ms"),
    "sd_ms": ("SD of the error", "{:.2f} ms"),
    "loss_pct": ("Signal loss", "{:.2f} %"),
    "pearson_r": ("Correlation", "{:.4f}"),
    "f1_pct": ("F1 at 50 ms", "{:.2f} %"),
    "shift_ms": ("Test is later by", "{:.0f} ms"),
}


def _twin(name: str, **settings: Any) -> Callable[[options.Command], options.Command]:
    return click.option(f"--reference-{name}", help=f"As --{name}, for REFERENCE.", **settings)


@click.command()
@click.argument("test", type=options.PATH)
@click.argument("reference", type=options.PATH)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--plot",
    type=options.PATH,
    metavar="FILE",
    help="Write the Bland-Altman plot: .png, .svg or .pdf.",
)
@options.analysis
@_twin("kind", type=options.KINDS)
@_twin("method", metavar="NAME")
@_twin("channel", multiple=True, metavar="NAME")
@_twin("rate", type=float, metavar="HZ")
@_twin("unit", type=options.UNITS)
def compare(
    test: Path,
    reference: Path,
    as_json: bool,
    plot: Path | None,
    kind: Kind | None,
    method: str | None,
    channel: tuple[str, ...],
    rate: float | None,
    unit: Unit | None,
    assignments: tuple[str, ...],
    reference_kind: Kind | None,
    reference_method: str | None,
    reference_channel: tuple[str, ...],
    reference_rate: float | None,
    reference_unit: Unit | None,
) -> None:
    """Score the beats of TEST against those of REFERENCE.

    Each is a recording or a list of beats. Options apply to TEST. --unit also serves a REFERENCE
    that is a bare list of numbers.
    """
    if plot is not None and _format_of(plot) not in _PLOT_FORMATS:
        raise InputError(f"{plot}: no plot can be written as this. End it in .png, .svg or .pdf.")
    test_side, reference_side = share_unit(
        Side(test, kind, channel, rate, unit),
        Side(reference, reference_kind, reference_channel, reference_rate, reference_unit),
    )
    analyses = {
        "test": analyze_side(test_side, method, options.parse_assignments(assignments)),
        "reference": analyze_reference(reference_side, reference_method),
    }
    comparison = fetalbeat.compare(analyses["test"], analyses["reference"])
    warnings = [f"{side}: {text}" for side, one in analyses.items() for text in one.warnings]
    if comparison.error_ms is None:
        warnings.append("No valid intervals meet, at any shift of up to 3 s.")
    if plot is not None:
        _write_plot(comparison, plot)
    if as_json:
        _print_json(comparison, warnings)
    else:
        _print_text(analyses, comparison, warnings)


def _format_of(path: Path) -> str:
    return path.suffix.removeprefix(".").lower()


def _write_plot(comparison: "Comparison", path: Path) -> None:
    from matplotlib.figure import Figure

    from fetalbeat.plot import bland_altman

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    bland_altman(comparison, figure.add_subplot())
    with replacing(path) as draft:
        figure.savefig(draft, format=_format_of(path), dpi=200)


def _print_json(comparison: "Comparison", warnings: list[str]) -> None:
    names = (*_FIGURES, "index_error_pct", "error_by_minute_ms")
    figures = {name: getattr(comparison, name) for name in names}
    figures |= {"intervals": len(comparison.test_ms), "warnings": warnings}
    for line in json.dumps(figures, indent=2, allow_nan=False).splitlines():
        say(line)


def _print_text(
    analyses: dict[str, "Analysis"], comparison: "Comparison", warnings: list[str]
) -> None:
    for side, analysis in analyses.items():
        channels = analysis.recording.channels if analysis.recording else ()
        read_as = ", ".join([analysis.kind, *channels])
        say(f"{side.capitalize()}: {analysis.input} ({read_as}; method {analysis.method})")
    _print_row("Intervals compared", "{}", len(comparison.test_ms))
    for name, (title, layout) in _FIGURES.items():
        _print_row(title, layout, getattr(comparison, name))
    if any(error_pct is not None for error_pct in comparison.index_error_pct.values()):
        say("Error of each variability index")
        for name, error_pct in comparison.index_error_pct.items():
            _print_row(name, "{:+z.1f} %", error_pct)
    if len(by_minute_ms := comparison.error_by_minute_ms) > 1:
        say("Mean absolute error by minute")
        for title, pick in (("Best", min), ("Worst", max)):
            error_ms, minute = pick((ms, minute) for minute, ms in by_minute_ms.items())
            _print_row(f"{title} (minute {minute})", "{:.2f} ms", error_ms)
    for warning in warnings:
        say(f"Warning: {warning}")


def _print_row(title: str, layout: str, value: float | None) -> None:
    say(f"  {title:<24}{'not measurable' if value is None else layout.format(value)}")
