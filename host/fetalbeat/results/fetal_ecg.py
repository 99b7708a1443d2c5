"""The export `fetal-ecg`: the separated fetal signal, with the beats of both hearts, as EDF+."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fetalbeat.core.arrays import Floats32
from fetalbeat.core.beats import Beats
from fetalbeat.core.errors import InputError
from fetalbeat.core.recording import Mark
from fetalbeat.formats.edf import export
from fetalbeat.measures.analysis import Analysis
from fetalbeat.measures.comparison import beat_times_s

FILE_NAME = "fetal-ecg.edf"

_LABEL = "Fetal ECG"
_BLOCK_S = 60


def write(analysis: Analysis, path: Path) -> None:
    """Write the file on the input's clock. Abdominal leads follow the fetal signal."""
    # Imported here, so that other inputs do not wait for the ECG methods to load.
    from fetalbeat.methods.ecg.cleaning import DRIFT_HZ
    from fetalbeat.methods.ecg.leads import RATE_HZ
    from fetalbeat.methods.ecg.waveform import Separator

    recording, beats = analysis.recording, analysis.beats
    if recording is None or recording.kind not in ("direct-ecg", "abdominal-ecg"):
        raise InputError(
            f"{analysis.input}: only an ECG has a fetal ECG to export, and this is "
            f"{analysis.kind}. Leave out --export fetal-ecg."
        )
    rows = [
        row
        for row, label in enumerate(recording.channels)
        if recording.kind == "abdominal-ecg" and label not in recording.chest_leads
    ]
    separator, seconds = Separator(recording, beats), math.ceil(recording.duration_s)

    def blocks() -> Iterator[Floats32]:
        for start_s in range(0, seconds, _BLOCK_S):
            waveform = separator.between(start_s, min(start_s + _BLOCK_S, seconds))
            yield np.vstack([waveform.fetal, waveform.leads[rows]])

    labels = [_LABEL, *(recording.channels[row] for row in rows)]
    marks = [*_marks(beats, "Fetal beat"), *_marks(beats.maternal, "Maternal beat")]
    export.write(path, labels, round(RATE_HZ), blocks(), marks, f"HP:{DRIFT_HZ:g}Hz")


def _marks(beats: Beats | None, text: str) -> list[Mark]:
    """Mark the beats that were seen, and none that only the rhythm called for."""
    if beats is None:
        return []
    return [Mark(time_s, text) for time_s in beat_times_s(beats[beats.quality > 0]).tolist()]
