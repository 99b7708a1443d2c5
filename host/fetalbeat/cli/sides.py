"""The two inputs of `fetalbeat compare`, and which of them an option is meant for."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import fetalbeat
from fetalbeat.cli.terminal import progress_bar
from fetalbeat.core.errors import InputError
from fetalbeat.core.kinds import Kind, Unit

if TYPE_CHECKING:
    from fetalbeat import Analysis, Beats, Recording


@dataclass(frozen=True)
class Side:
    """An input, and how to read it."""

    path: Path
    kind: Kind | None
    channels: tuple[str, ...]
    rate_hz: float | None
    unit: Unit | None


def share_unit(test: Side, reference: Side) -> tuple[Side, Side]:
    """Hand `--unit` to the reference if the test has no use for it, or the reference needs it.

    Sample numbers take `--rate` along. The test keeps only what it cannot be read without.
    """
    if test.unit is None or reference.unit is not None:
        return test, reference
    lent_rate_hz = None if reference.rate_hz or test.unit != "samples" else test.rate_hz
    served = replace(reference, unit=test.unit, rate_hz=reference.rate_hz or lent_rate_hz)
    without_unit = replace(test, unit=None)
    plainer = (
        [replace(without_unit, rate_hz=None), without_unit] if lent_rate_hz else [without_unit]
    )
    needed = _try_to_read(reference) is None
    unwanted = _try_to_read(test) is None
    for side in plainer:
        content = _try_to_read(side)
        if content is not None and (needed or unwanted or isinstance(content, fetalbeat.Recording)):
            return side, served
    return test, served if needed else reference


def _try_to_read(side: Side) -> "Recording | Beats | None":
    with suppress(InputError):
        return fetalbeat.read(
            side.path, kind=side.kind, channels=side.channels, rate_hz=side.rate_hz, unit=side.unit
        )
    return None


def analyze_side(side: Side, method: str | None, parameters: dict[str, object]) -> "Analysis":
    """Analyse one input, with a progress bar."""
    with progress_bar(side.path.name) as progress:
        return fetalbeat.analyze(
            side.path,
            kind=side.kind,
            method=method,
            channels=side.channels,
            rate_hz=side.rate_hz,
            unit=side.unit,
            parameters=parameters,
            progress=progress,
        )


def analyze_reference(side: Side, method: str | None) -> "Analysis":
    """Analyse the reference. Advice that names an option also names its twin for this side."""
    try:
        return analyze_side(side, method, {})
    except InputError as error:
        advised = dict.fromkeys(re.findall(r"--(kind|method|channel|rate|unit)\b", str(error)))
        if not advised:
            raise
        twins = " and ".join(f"--reference-{name}" for name in advised)
        raise InputError(f"{error} For the reference, that is {twins}.") from None
