"""`Request`: a file and the user's options, which every reader takes."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from fetalbeat.core.errors import InputError
from fetalbeat.core.kinds import Kind, Unit


@dataclass(frozen=True)
class Request:
    """What to read, and what the user has said about it."""

    path: Path
    kind: Kind | None = None
    channels: tuple[str, ...] = ()
    rate_hz: float | None = None
    unit: Unit | None = None

    def __post_init__(self) -> None:
        for flag, value, allowed in (("--kind", self.kind, Kind), ("--unit", self.unit, Unit)):
            if value is not None and value not in get_args(allowed):
                names = ", ".join(get_args(allowed))
                raise self.error(f"{flag} {value} is unknown. Use one of: {names}.")
        if self.rate_hz is not None and not (math.isfinite(self.rate_hz) and self.rate_hz > 0):
            raise self.error(f"--rate {self.rate_hz:g} is impossible. Give the true rate in Hz.")

    def error(self, message: str) -> InputError:
        """Return a refusal that names the file. The message gives the cause and the way out."""
        return InputError(f"{self.path}: {message}")

    def refuse(self, *flags: str, because: str) -> None:
        """Raise if the user gave one of these options, so that none is silently ignored."""
        values = {"--channel": self.channels, "--rate": self.rate_hz, "--unit": self.unit}
        for flag in flags:
            if values[flag]:
                raise self.error(f"{flag} does not apply, because {because}. Leave it out.")

    def require_kind(self, kind: Kind, *, because: str) -> None:
        """Raise if the user asked for another kind than the only one that the file can hold."""
        if self.kind not in (None, kind):
            raise self.error(f"--kind {self.kind} does not apply, because {because}. Leave it out.")
