"""The fetal ECG itself: strips of the separated signal, and its average complex."""

from collections.abc import Iterator

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.measures.analysis import Analysis
from fetalbeat.measures.comparison import beat_times_s
from fetalbeat.methods.ecg.leads import RATE_HZ, around, count
from fetalbeat.report import drawing
from fetalbeat.report.drawing import Axis, Line, Panel, Plot, clock
from fetalbeat.report.signal_plot import STRETCH_S, rows_plot, start_around_s

# Over a longer time, the fetus turns and its complex changes.
_AVERAGED_S = 60.0
# From before the P wave to after the T wave.
_REACH_S = 0.25
_FEWEST_BEATS = 4


def panels(analysis: Analysis) -> Iterator[Panel]:
    """Show the clearest minute of an ECG in which beats were found."""
    beats = analysis.beats[analysis.beats.quality > 0]
    if analysis.kind not in ("direct-ecg", "abdominal-ecg") or len(beats) < _FEWEST_BEATS:
        return
    quality = np.append(0, np.cumsum(beats.quality))
    stops = np.searchsorted(beats.time_s, beats.time_s + _AVERAGED_S)
    first = int(np.argmax(quality[stops] - quality[:-1]))
    times_s = beat_times_s(beats[first : stops[first]])
    if len(times_s) >= _FEWEST_BEATS:
        yield from strip(analysis, "A stretch of the clearest minute.", times_s[len(times_s) // 2])
        yield from _average(analysis, times_s)


def strip(analysis: Analysis, caption: str, middle_s: float) -> Iterator[Panel]:
    """Show the separated signal around a moment. Only abdominal leads need separating."""
    if analysis.kind == "abdominal-ecg":
        start_s = start_around_s(analysis, middle_s)
        stop_s = min(start_s + STRETCH_S, analysis.span_s[1])
        signal = _fetal_signal(analysis, start_s, stop_s)
        row = "Fetal ECG", (count(start_s) + np.arange(len(signal))) / RATE_HZ, signal
        plot = rows_plot(analysis, drawing.time_axis(start_s, stop_s), [row])
        yield Panel(f"The fetal ECG, with the mother's taken out. {caption}", plot)


def _average(analysis: Analysis, times_s: Floats) -> Iterator[Panel]:
    start_s = max(count(times_s[0] - _REACH_S), 0) / RATE_HZ
    signal = _fetal_signal(analysis, start_s, times_s[-1] + _REACH_S)
    complexes = around(signal[np.newaxis].astype(np.float32), times_s - start_s, _REACH_S)[:, 0]
    complexes = complexes[np.isfinite(complexes).all(axis=1)]
    if len(complexes) < _FEWEST_BEATS:
        return
    low, middle, high = np.percentile(complexes, (25, 50, 75), axis=0)
    ms = np.linspace(-1000 * _REACH_S, 1000 * _REACH_S, len(middle))
    quartiles = np.concatenate([ms, [np.nan], ms]), np.concatenate([low, [np.nan], high])
    plot = Plot(
        Axis("Time from the beat (ms)", (ms[0], ms[-1])),
        Axis("In the input's unit", drawing.limits_around(quartiles[1], 0.05, 1e-12)),
        [
            Line(*quartiles, drawing.FALSE_SIGNAL, "Quartiles", 0.4),
            Line(ms, middle, drawing.FETAL, "Median", 1.2),
        ],
    )
    caption = (
        f"The average fetal complex, of {len(complexes)} beats from {clock(times_s[0])}. "
        "Filtering has changed its slow waves, so it is not for ST analysis."
    )
    yield Panel(caption, plot, 14, 7)


def _fetal_signal(analysis: Analysis, start_s: float, stop_s: float) -> Floats:
    # Imported here, so that other inputs do not wait for the ECG methods to load.
    from fetalbeat.methods.ecg.waveform import Separator

    assert analysis.recording is not None
    waveform = Separator(analysis.recording, analysis.beats).between(start_s, stop_s)
    return waveform.fetal.astype(float)
