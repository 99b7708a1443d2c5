"""Normal and irregular time. A premature beat makes two intervals irregular: its own and its pause.

`valid` is the verdict of a method, or of whoever made a list of beats, and is never changed here.
A user's list may call an irregular interval valid, so measures of the normal rhythm ask for both.
"""

from dataclasses import replace
from weakref import WeakKeyDictionary

from fetalbeat.core.beats import Beats
from fetalbeat.measures.premature import irregular_rows

# Measures that keep their result for a `Beats` need the same object each time. None stands for the
# key itself, which would otherwise never be freed.
_NORMAL: WeakKeyDictionary[Beats, Beats | None] = WeakKeyDictionary()


def normal_beats(beats: Beats) -> Beats:
    """Return the same rows, of which only the valid ones that are not irregular are valid."""
    if beats not in _NORMAL:
        valid = beats.valid & ~irregular_rows(beats)
        _NORMAL[beats] = None if (valid == beats.valid).all() else replace(beats, valid=valid)
    return _NORMAL[beats] or beats


def irregular_beats(beats: Beats) -> Beats:
    """Return the same rows, of which only the irregular ones are valid."""
    return replace(beats, valid=irregular_rows(beats))


def heard_beats(beats: Beats) -> Beats:
    """Return the same rows, with the irregular ones valid too. All other time is signal loss."""
    return replace(beats, valid=beats.valid | irregular_rows(beats))
