"""Long recordings of the `labour` scene. Each is simulated once, and kept in build/speed/."""

from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np
import soundfile
import soxr

from benchmarks.speed.figures import BUILD
from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.core.files import replacing
from fetalbeat.formats import trace_csv
from fetalbeat.synth import Simulation

_HOUR_S = 3600
_LABOUR = Simulation("labour", seed=1)


def doppler_wav(hours: int = 1, rate_hz: int = 3000, channels: int = 1) -> Path:
    """The echo, in 16 bits. All hours are the same, so that only the length differs."""
    path = BUILD / f"labour-{hours}h-{rate_hz}Hz-{channels}ch.wav"
    if path.exists():
        return path
    resampler = soxr.ResampleStream(_LABOUR.scene.rate_hz, rate_hz, 1, "float64")
    with (
        replacing(path) as draft,
        soundfile.SoundFile(draft, "w", rate_hz, channels, format="WAV") as file,
    ):
        for second in _hour_in_seconds() * hours:
            samples = np.clip(resampler.resample_chunk(second), -1, 1)
            file.write(np.repeat(samples[:, None], channels, axis=1))
    return path


@cache
def _hour_in_seconds() -> list[Floats]:
    return list(islice(_LABOUR.signal(_LABOUR.scene.rate_hz), _HOUR_S))


def trace_table() -> Path:
    """An hour of the true beats, as a monitor's trace at 4 Hz."""
    path = BUILD / "labour-1h-trace.csv"
    if not path.exists():
        trace_csv.write(Beats.from_times(_LABOUR.beat_times_s(_HOUR_S)), path)
    return path
