"""The geometry of CTG paper."""

from dataclasses import dataclass
from typing import Literal

from fetalbeat.core.errors import InputError

Paper = Literal["eu", "us"]


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """One kind of paper: its scales, its ruling and the sheet that it is printed on."""

    cm_per_minute: int
    bpm_per_cm: int
    lowest_bpm: int
    highest_bpm: int
    fine_bpm: int
    """From one horizontal line to the next."""
    bold_bpm: int
    """From one bold horizontal line to the next. These lie on its multiples."""
    fine_s: int
    """From one vertical line to the next."""
    bold_s: int
    sheet: str
    """As CSS names it."""
    strip_s: int
    """As much time as fits across a sheet in landscape."""

    @property
    def height_cm(self) -> float:
        """The height of the heart-rate scale."""
        return (self.highest_bpm - self.lowest_bpm) / self.bpm_per_cm

    def length_cm(self, duration_s: float) -> float:
        """Return how much paper runs by in this time."""
        return duration_s / 60 * self.cm_per_minute


PAPERS: dict[Paper, Geometry] = {
    "eu": Geometry(
        cm_per_minute=1,
        bpm_per_cm=20,
        lowest_bpm=50,
        highest_bpm=210,
        fine_bpm=10,
        bold_bpm=20,
        fine_s=30,
        bold_s=300,
        sheet="A4",
        strip_s=25 * 60,
    ),
    "us": Geometry(
        cm_per_minute=3,
        bpm_per_cm=30,
        lowest_bpm=30,
        highest_bpm=240,
        fine_bpm=10,
        bold_bpm=30,
        fine_s=10,
        bold_s=60,
        sheet="Letter",
        strip_s=8 * 60,
    ),
}

CONTRACTIONS_HEIGHT_CM = 4.0
"""The height of the lower scale, on either paper."""


def geometry_of(paper: Paper) -> Geometry:
    """Return a paper's geometry, or refuse a name that is none."""
    if paper not in PAPERS:
        raise InputError(f"there is no paper {paper!r}. Use one of: {', '.join(PAPERS)}.")
    return PAPERS[paper]
