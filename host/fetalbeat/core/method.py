"""What a method is: a name, its settings, and a function from a recording to beats."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Recording

Settings = TypeVar("Settings")


@dataclass(frozen=True)
class NoSettings:
    """The settings of a method that has none."""


@dataclass(frozen=True)
class Method(Generic[Settings]):
    """One line of a table of methods."""

    name: str
    """As users give it to `--method`."""
    run: Callable[[Recording, Settings], Beats]
    settings: Settings
    """The defaults: a frozen dataclass that `fetalbeat.core.parameters` opens to the user."""
    choose_channels: Callable[[Recording], Recording] | None = None
    """Narrows a recording of several channels to those that `run` should get."""
    context_s: float = 0.0
    """The signal that it needs on each side of `--start` and `--stop`, to judge what is between."""
