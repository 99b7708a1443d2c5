"""`Scene`: what lies under the probe, and the table of named scenes."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from fetalbeat.core.errors import InputError
from fetalbeat.core.parameters import require

GATES = 3


class Stay(NamedTuple):
    """A time for which the heart keeps its place."""

    gate: int | None
    """From 0, the shallowest, to 2. None is out of the beam."""
    seconds: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Scene:
    """A fetus, a mother and a probe. Levels are mean powers, relative to the heart's at 140 bpm."""

    bpm: float | None = 140.0
    """The fetal baseline. None is no heart at all."""
    variability: float = 1.0
    """Scales short- and long-term variability. At 0 the heart is a metronome."""
    decelerations: bool = False
    ectopic_share: float = 0.0
    """The chance that a beat comes early."""
    bigeminy: bool = False
    """Whether there are runs in which every second beat comes early."""
    svt: bool = False
    """Whether there are abrupt runs at 235 to 285 bpm."""
    twin_bpm: float | None = None
    """The baseline of a second fetus, if there is one. Its heart is as loud as the first."""
    twin_gate: int = 2
    stays: tuple[Stay, ...] = (Stay(1),)
    """Where the heart is, in order. After the last stay the first comes again."""
    valves: bool = True
    fading_db: float = 0.0
    """The standard deviation of the slow change in each echo's strength."""
    movements_per_min: float = 0.0
    maternal_db: float | None = None
    """The level of a maternal artery, if there is one."""
    maternal_bpm: float = 85.0
    maternal_gate: int = 1
    snr_db: float = 20.0
    """The heart over the white noise."""
    extra_noise_db: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Raises the white noise of each gate."""
    probe_mhz: float = 1.0
    rate_hz: int = 3000
    """Doppler shifts above half of this alias, as they do in a pulsed system."""

    def __post_init__(self) -> None:
        for name, bpm in (("bpm", self.bpm), ("twin_bpm", self.twin_bpm)):
            require(bpm is None or 40 <= bpm <= 300, f"{name} must be from 40 to 300")
        require(self.twin_gate in range(GATES), "twin_gate must be 0, 1 or 2")
        require(50 <= self.maternal_bpm <= 240, "maternal_bpm must be from 50 to 240")
        require(0 <= self.ectopic_share <= 1, "ectopic_share must be from 0 to 1")
        require(self.movements_per_min >= 0, "movements_per_min must not be below 0")
        require(self.probe_mhz > 0, "probe_mhz must be above 0")
        require(self.rate_hz >= 1000, "rate_hz must be at least 1000")
        require(self.maternal_gate in range(GATES), "maternal_gate must be 0, 1 or 2")
        require(
            bool(self.stays)
            and all(gate in (None, *range(GATES)) and time > 0 for gate, time in self.stays),
            "there must be a stay, and each needs a gate of 0, 1, 2 or None, and a time above 0",
        )


_LABOUR = Scene(snr_db=9, fading_db=3, movements_per_min=1.2, maternal_db=-14)

SCENES = {
    "clean": Scene(),
    "labour": _LABOUR,
    "weak": replace(_LABOUR, snr_db=0),
    "maternal": replace(_LABOUR, maternal_db=2),
    "maternal-half": replace(_LABOUR, maternal_db=2, maternal_bpm=70),
    "handheld": replace(_LABOUR, probe_mhz=3, rate_hz=8000),
    "walls": replace(_LABOUR, valves=False),
    "decelerations": replace(_LABOUR, decelerations=True),
    "tachycardia": replace(_LABOUR, bpm=200),
    "ectopics": Scene(ectopic_share=1 / 60),
    "bigeminy": replace(_LABOUR, bigeminy=True),
    "svt": replace(_LABOUR, svt=True),
    "block": replace(_LABOUR, bpm=52, variability=0.3),
    "phantom": Scene(variability=0),
    "twins": replace(_LABOUR, twin_bpm=155),
    "dropout": replace(
        _LABOUR, stays=(Stay(1, 70), Stay(None, 30), Stay(1, 90), Stay(None, 25), Stay(1, 85))
    ),
    "moving": replace(_LABOUR, stays=(Stay(1, 20), Stay(2, 20), Stay(1, 20), Stay(0, 20))),
    "no-heart": replace(_LABOUR, bpm=None, maternal_db=None),
}


def named_scene(name: str) -> Scene:
    """Look a scene up in the table."""
    if name not in SCENES:
        raise InputError(f"there is no scene {name!r}. Use one of: {', '.join(SCENES)}.")
    return SCENES[name]
