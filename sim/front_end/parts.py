"""The parts of circuit.cir, for the schematic and the parts list."""

import re

from sim.front_end.bench import CIRCUIT

_UNITS = {"R": "Ω", "C": "F", "L": "H"}


def read_parts() -> dict[str, str]:
    """Return each part's value or type by its reference, such as `R1` or `U2A`."""
    lines = re.findall(r"^X?([RCLDU]\d+[A-D]?) .* (\S+)$", CIRCUIT.read_text("utf-8"), re.M)
    return {reference: _spelled(reference, value) for reference, value in lines}


def _spelled(reference: str, value: str) -> str:
    if reference[0] not in _UNITS:
        return value
    number = value.rstrip("kunp")
    return f"{number} {value.removeprefix(number).replace('u', 'µ')}{_UNITS[reference[0]]}"
