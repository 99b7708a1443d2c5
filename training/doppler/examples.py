"""`Example`: a few seconds of sound, and what is known to be in it."""

from typing import NamedTuple

from fetalbeat.core.arrays import Floats

SECONDS = 9.0
"""The length of a made example: a whole window, and a second for the noise floors to settle."""


class Example(NamedTuple):
    """With no hearts and no mother, whatever repeats in it is another sound."""

    samples: Floats
    rate_hz: float
    hearts_s: tuple[Floats, ...] = ()
    """The beat times of each heart."""
    mother_s: Floats | None = None


def add(samples: Floats, start: int, piece: Floats) -> None:
    """Add what fits of a piece, from an index that may be negative."""
    piece = piece[max(-start, 0) :][: max(len(samples) - max(start, 0), 0)]
    samples[max(start, 0) :][: len(piece)] += piece


def unit_power(samples: Floats) -> Floats:
    """Scale to a mean power of 1."""
    return samples / (float(samples.std()) or 1)
