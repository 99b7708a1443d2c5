"""The whole command, as a user starts it: its time, its memory, and how both grow."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile
import soxr

from benchmarks.speed import rivals
from benchmarks.speed.figures import BUILD, Figure, print_figures
from benchmarks.speed.process import Cost, cost_of_python
from fetalbeat.core.files import replacing
from fetalbeat.methods.doppler.published.correlation import heart_lags
from fetalbeat.synth import Simulation

_HOUR_S = 3600
_MOST_MB = 500
_REPEATS = 5


def measure() -> Iterator[Figure]:
    """The recordings are simulated once, and kept in build/speed/: about 1 GB."""
    hour, ten_hours = _recording(1, 3000, 1), _recording(10, 3000, 1)
    repeats = [(_analyze(hour).cpu_s, _rival_s(hour)) for _ in range(_REPEATS)]
    ours_s, rival_s = map(min, zip(*repeats, strict=True))
    yield Figure.cost("`analyze`, an hour, against part of D2", "s", ours_s, rival_s, at_most=1)

    long = _analyze(ten_hours)
    yield Figure.cost("`analyze`, ten hours, against one", "s", long.cpu_s, ours_s, at_most=11)
    yield Figure.limit("`analyze`, ten hours, peak memory", "MB", long.peak_mb, _MOST_MB)
    stereo_mb = _analyze(_recording(1, 48_000, 2)).peak_mb
    yield Figure.limit(
        "`analyze`, an hour of 48 kHz stereo, peak memory", "MB", stereo_mb, _MOST_MB
    )


def _recording(hours: int, rate_hz: int, channels: int) -> Path:
    path = BUILD / f"labour-{hours}h-{rate_hz}Hz-{channels}ch.wav"
    if path.exists():
        return path
    simulation = Simulation("labour", seed=1)
    own_hz = simulation.scene.rate_hz
    resampler = soxr.ResampleStream(own_hz, rate_hz, 1, "float64")
    with (
        replacing(path) as draft,
        soundfile.SoundFile(draft, "w", rate_hz, channels, format="WAV") as file,
    ):
        for _, block in zip(range(hours * _HOUR_S), simulation.signal(own_hz), strict=False):
            samples = np.clip(resampler.resample_chunk(block), -1, 1)
            file.write(np.repeat(samples[:, None], channels, axis=1))
    return path


def _analyze(path: Path) -> Cost:
    with TemporaryDirectory() as folder:
        return cost_of_python(
            "-m", "fetalbeat", "analyze", str(path), "--no-report", "--out", folder
        )


def _rival_s(path: Path) -> float:
    """Only the arithmetic counts: not Python's start, the imports or the reading."""
    echo, rate_hz = soundfile.read(path, dtype="float32")
    began_s = time.process_time()
    envelope = rivals.d2_envelope(echo, rate_hz)
    lags = heart_lags(rate_hz, rate_hz)
    for _ in rivals.sliding_autocorrelation(envelope, rate_hz, rate_hz // 40, lags, batch=16):
        pass
    return time.process_time() - began_s


if __name__ == "__main__":
    print_figures(measure())
