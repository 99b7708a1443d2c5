"""One row of the table in docs/speed.md."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from benchmarks.tables import print_table

BUILD = Path(__file__).parents[2] / "build" / "speed"


class Figure(NamedTuple):
    """A cost, and that of its baseline if it has one."""

    name: str
    unit: str
    ours: float
    baseline: float | None = None


def print_figures(figures: Iterable[Figure]) -> None:
    """Print each row as soon as it is measured."""
    rows = (
        [*figure, None if figure.baseline is None else figure.ours / figure.baseline]
        for figure in figures
    )
    print_table("Speed", ["Measurement", "Unit", "fetalbeat", "Baseline", "Ratio"], rows)
