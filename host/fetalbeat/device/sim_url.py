"""The port `sim://?scene=NAME&seed=N&speed=X`, which stands for a simulated device."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import parse_qsl

from fetalbeat.core.errors import InputError

SIM_URL = "sim://"

_DEFAULTS = {"scene": "labour", "seed": "0", "speed": "1"}

# The device's time for each read: as a serial port's time-out or, at speed, as long as the board's
# keep-alives allow, since Python's cost is by the read.
_STEP_S, _LONGEST_STEP_S = 0.02, 0.25


class SimOptions(NamedTuple):
    """What such a URL asks for."""

    scene: str
    seed: int
    speed: float
    """Times real time. `max` is infinite."""
    extras: dict[str, str]

    @property
    def step_s(self) -> float:
        """How far the device's time moves on with each read."""
        return min(_STEP_S * max(self.speed, 1), _LONGEST_STEP_S)


def parse_sim_url(url: str, scenes: Sequence[str], extras: Sequence[str] = ()) -> SimOptions:
    """Read the URL of a device that has these scenes, and these options of its own."""
    query = url.removeprefix(SIM_URL).removeprefix("?")
    options = _DEFAULTS | dict(parse_qsl(query, keep_blank_values=True))
    known = [*_DEFAULTS, *extras]
    if unknown := [name for name in options if name not in known]:
        raise InputError(
            f"{url}: there is no option {unknown[0]!r}. "
            f"Write it as {SIM_URL}?scene=labour&seed=1&speed=10, with any of: {', '.join(known)}."
        )
    if options["scene"] not in scenes:
        raise InputError(
            f"{url}: this device has no scene {options['scene']!r}. "
            f"Use one of: {', '.join(scenes)}."
        )
    if not options["seed"].isdecimal():
        raise InputError(f"{url}: that is no seed. Give a whole number, from 0.")
    given = {name: options[name] for name in extras if name in options}
    return SimOptions(options["scene"], int(options["seed"]), _speed(url, options["speed"]), given)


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
