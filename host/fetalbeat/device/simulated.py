"""`sim://`: a virtual board that listens to the simulator."""

import math
from collections.abc import Iterator
from urllib.parse import parse_qsl

import numpy as np

from fetalbeat.core.arrays import Q15
from fetalbeat.core.errors import InputError
from fetalbeat.device.board.virtual import VirtualBoard
from fetalbeat.kernels.protocol import SAMPLE_RATE_HZ
from fetalbeat.synth import SCENES, Simulation, adc_codes

SIM_URL = "sim://"

_DEFAULTS = {"scene": "labour", "seed": "0", "speed": "1"}

# The board's time for each read: as a serial port's time-out or, at speed, as long as the link's
# keep-alives allow, since Python's cost is by the read.
_STEP_S, _LONGEST_STEP_S = 0.02, 0.25


def converter_inputs(simulation: Simulation) -> Iterator[Q15]:
    """Yield the gates as a port hands them to the application: 12 bits, in Q15."""
    for gates in simulation.gates(SAMPLE_RATE_HZ):
        yield (adc_codes(gates).astype(np.int16) - 2048) * 16


def simulated_board(url: str) -> VirtualBoard:
    """Return the board of `sim://?scene=NAME&seed=N&speed=X`, where X may be `max`.

    Sample index n is the simulation's sample n, so its true beats are on the board's time axis.
    """
    query = url.removeprefix(SIM_URL).removeprefix("?")
    options = _DEFAULTS | dict(parse_qsl(query, keep_blank_values=True))
    scenes = [name for name, scene in SCENES.items() if scene.rate_hz == SAMPLE_RATE_HZ]
    if unknown := [name for name in options if name not in _DEFAULTS]:
        raise InputError(
            f"{url}: there is no option {unknown[0]!r}. "
            f"Write it as {SIM_URL}?scene=labour&seed=1&speed=10, with any of the three."
        )
    if options["scene"] not in scenes:
        raise InputError(
            f"{url}: the board has no scene {options['scene']!r}. Use one of: {', '.join(scenes)}."
        )
    if not options["seed"].isdecimal():
        raise InputError(f"{url}: that is no seed. Give a whole number, from 0.")
    speed = _speed(url, options["speed"])
    inputs = converter_inputs(Simulation(options["scene"], int(options["seed"])))
    step_s = min(_STEP_S * max(speed, 1), _LONGEST_STEP_S)
    return VirtualBoard(inputs, speed=speed, step_s=step_s)


def _speed(url: str, text: str) -> float:
    try:
        speed = math.inf if text == "max" else float(text)
    except ValueError:
        speed = math.nan
    if not speed > 0:
        raise InputError(
            f"{url}: that is no speed. Give a number above 0 (1 is real time), or max."
        )
    return speed
