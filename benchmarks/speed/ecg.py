"""The default method for abdominal ECG, as a whole process, and how its cost grows.

The baseline is one `sosfiltfilt` of the same leads, already in memory, with a fourth-order
Butterworth band-pass. The recordings are modelled, at 1 kHz: five minutes, repeated.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soxr
from scipy.signal import butter, sosfiltfilt

from benchmarks.speed.figures import BUILD, Figure
from benchmarks.speed.process import cost_of_analyze
from benchmarks.speed.timing import cpu_s, least_in_turn
from fetalbeat import Recording, read
from fetalbeat.core.files import replacing
from fetalbeat.formats.edf import export
from tests.methods.ecg import scenes

_RATE_HZ = 1000
_PIECE_S = 300


def measure() -> Iterator[Figure]:
    """The large recordings, 0.5 GB together, are analysed once each."""
    path = _abdominal_edf()
    recording = read(path)
    assert isinstance(recording, Recording)
    leads = np.ascontiguousarray(recording.samples().T)
    sections = butter(4, (3, 100), "bandpass", fs=_RATE_HZ, output="sos")
    ours_s, scipy_s = least_in_turn(
        [lambda: cost_of_analyze(path).cpu_s, lambda: cpu_s(lambda: sosfiltfilt(sections, leads))]
    )
    name = "Abdominal ECG, four leads"
    yield Figure(f"{name} for an hour, against one `sosfiltfilt`", "s", ours_s, scipy_s)
    hour, ten = cost_of_analyze(path), cost_of_analyze(_abdominal_edf(hours=10))
    yield Figure(f"{name}, ten hours against one", "s", ten.cpu_s, hour.cpu_s)
    yield Figure(f"{name}, ten hours against one, peak memory", "MB", ten.peak_mb, hour.peak_mb)
    many = cost_of_analyze(_abdominal_edf(leads=32))
    yield Figure("Abdominal ECG, 32 leads against four", "s", many.cpu_s, hour.cpu_s)


def _abdominal_edf(hours: int = 1, leads: int = 4) -> Path:
    path = BUILD / f"abdomen-{hours}h-{leads}-leads.edf"
    if not path.exists():
        scene = scenes.abdomen("decelerations", 1, _PIECE_S, leads, fetal_size=(0.15, 0.15))
        piece = soxr.resample(scene.samples, scenes.RATE_HZ, _RATE_HZ).T
        labels = [f"Abdomen_{number + 1}" for number in range(leads)]
        with replacing(path) as draft:
            export.write(draft, labels, _RATE_HZ, [piece] * (hours * 3600 // _PIECE_S), [])
    return path
