"""Writing a simulation as audio, with its true beats beside it."""

import math
from pathlib import Path

import numpy as np
import soundfile

from fetalbeat.core.errors import InputError
from fetalbeat.core.files import replacing
from fetalbeat.synth.scenes import GATES
from fetalbeat.synth.simulation import Simulation

_FORMATS = {".wav": "WAV", ".flac": "FLAC", ".ogg": "OGG"}

# Longer than any labour. A day of three gates at 8 kHz also just fits the 4 GiB of a WAV file.
_LONGEST_S = 24 * 3600


def export(
    simulation: Simulation, path: Path, seconds: float, *, all_gates: bool = False
) -> tuple[Path, Path]:
    """Write the signal to `path` and the beat times to STEM.beats.txt; return the two paths."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            f"{path}: the name gives no audio format. End it with one of: {', '.join(_FORMATS)}."
        )
    rate_hz = simulation.scene.rate_hz
    if not (math.isfinite(seconds) and 1 / rate_hz <= seconds <= _LONGEST_S):
        raise InputError(
            f"{path}: {seconds:g} s cannot be simulated. "
            f"Give --seconds above 0 and up to {_LONGEST_S}."
        )
    # Both are drafted before either is replaced, so that a failure leaves the old pair.
    with replacing(path) as audio_draft:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give the name of a file.")
        audio_draft.touch()  # Python says why a file cannot be made; libsndfile does not
        try:
            _write_audio(simulation, audio_draft, _FORMATS[path.suffix.lower()], seconds, all_gates)
        except soundfile.LibsndfileError as error:
            raise OSError(error.error_string) from error
        with replacing(beats_path(path)) as beats_draft:
            np.savetxt(beats_draft, simulation.beat_times_s(seconds), fmt="%.6f")
    return path, beats_path(path)


def beats_path(path: Path) -> Path:
    """Return where the true beats of a simulated signal go."""
    return path.parent / f"{path.stem}.beats.txt"


def _write_audio(
    simulation: Simulation, path: Path, audio_format: str, seconds: float, all_gates: bool
) -> None:
    rate_hz = simulation.scene.rate_hz
    length = round(seconds * rate_hz)
    blocks = simulation.gates(rate_hz) if all_gates else simulation.signal(rate_hz)
    channels = GATES if all_gates else 1
    with soundfile.SoundFile(path, "w", rate_hz, channels, format=audio_format) as file:
        for start, block in zip(range(0, length, rate_hz), blocks, strict=False):
            file.write(np.clip(block[: length - start], -1, 1))
    # libsndfile says nothing when the disk fills while it closes a compressed file.
    if soundfile.info(path).frames != length:
        raise OSError("its end was cut off")
