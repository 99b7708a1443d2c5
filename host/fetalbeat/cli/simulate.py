"""`fetalbeat simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from fetalbeat.cli import options
from fetalbeat.cli.terminal import say
from fetalbeat.core.errors import InputError
from fetalbeat.core.kinds import Unit

if TYPE_CHECKING:
    from fetalbeat.core.arrays import Floats

_DEFAULT_S = 60.0
_LAST_ECHO_S = 0.5  # by then the echoes of a beat are over


@click.command()
@click.argument("output", type=options.PATH)
@click.option(
    "--scene",
    default="labour",
    show_default=True,
    metavar="NAME",
    help="One of: clean, labour, weak, maternal, maternal-half, handheld, walls, decelerations, "
    "tachycardia, ectopics, bigeminy, svt, block, phantom, twins, dropout, moving, no-heart.",
)
@click.option(
    "--beats",
    type=options.PATH,
    metavar="FILE",
    help="A list of beats to use in place of the scene's rhythm.",
)
@options.unit
@options.rate
@click.option(
    "--seconds", type=float, metavar="S", help="The length.  [default: 60, or all of --beats]"
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    show_default=True,
    metavar="N",
    help="The same seed gives the same signal.",
)
@click.option(
    "--all-gates", is_flag=True, help="Write the three depth gates, not only the heart's."
)
def simulate(
    output: Path,
    scene: str,
    beats: Path | None,
    unit: Unit | None,
    rate: float | None,
    seconds: float | None,
    seed: int,
    all_gates: bool,
) -> None:
    """Write a modelled Doppler signal.

    OUTPUT is a .wav, .flac or .ogg file. The true beat times go beside it, in seconds, as
    STEM.beats.txt.
    """
    from fetalbeat.synth import Simulation
    from fetalbeat.synth.export import beats_path, export

    if beats is None and (unit is not None or rate is not None):
        raise InputError("--unit and --rate describe a list of beats. Give one with --beats.")
    if beats is not None and beats.resolve() in (output.resolve(), beats_path(output).resolve()):
        raise InputError(f"{beats}: the output would overwrite it. Give OUTPUT another name.")
    beats_s = None if beats is None else _read_beats_s(beats, unit, rate)
    if seconds is None:
        seconds = _DEFAULT_S if beats_s is None else float(beats_s[-1]) + _LAST_ECHO_S
    for file in export(Simulation(scene, seed, beats_s), output, seconds, all_gates=all_gates):
        say(f"Wrote {file}")


def _read_beats_s(path: Path, unit: Unit | None, rate_hz: float | None) -> "Floats":
    """Return both ends of every interval in a file, valid or not."""
    import numpy as np

    from fetalbeat.core.beats import Beats, ends_s
    from fetalbeat.formats import read

    beats = read(path, unit=unit, rate_hz=rate_hz)
    if not isinstance(beats, Beats) or len(beats) == 0:
        raise InputError(
            f"{path}: this holds no list of beats. "
            "Give beat times, intervals, or the beats.csv that analyze writes."
        )
    return np.union1d(beats.time_s, ends_s(beats))
