"""A stretch of the recorded signal with the beats that were found in it."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import ends_s
from fetalbeat.core.errors import InputError
from fetalbeat.measures.analysis import Analysis
from fetalbeat.measures.comparison import beat_times_s
from fetalbeat.measures.normal import irregular_beats
from fetalbeat.measures.synchronisation import midpoints_s
from fetalbeat.report import drawing
from fetalbeat.report.chart import chart_of
from fetalbeat.report.drawing import Axis, Band, Line, Part, Plot, Points, Text

STRETCH_S = 6.0
"""Long enough to show a rhythm, short enough to show each beat."""

_COLUMNS = 1500  # about the dots across a printed page
_MOST_CHANNELS = 8
_MOST_LABELS = 32  # 6 s at 300 bpm
_FRAME_S = 0.04  # about the length of a valve's click
_HEART_BAND_HZ = (60, 3000)  # where real probes put the heartbeat


def signal_plot(
    analysis: Analysis, start_s: float | None = None, stop_s: float | None = None
) -> Plot:
    """Return the signal as recorded, by default around a beat of median quality."""
    recording = analysis.recording
    if recording is None:
        raise InputError(f"{analysis.input}: a list of beats has no signal. Plot its trace.")
    if start_s is None:
        start_s = _typical_start_s(analysis) if stop_s is None else max(0, stop_s - STRETCH_S)
    if stop_s is None:
        stop_s = min(start_s + STRETCH_S, recording.duration_s)
    time = drawing.time_axis(start_s, stop_s)
    samples = recording.samples(*time.limits)[:, :_MOST_CHANNELS]
    first = round(max(start_s, 0) * recording.rate_hz)
    times_s = (first + np.arange(len(samples))) / recording.rate_hz
    if recording.kind == "ctg":
        scale, parts = _monitor_samples(times_s, samples[:, 0])
        return Plot(time, scale, [*parts, *_beat_parts(analysis, time)])
    names = [drawing.short_label(name) for name in recording.channels[:_MOST_CHANNELS]]
    rows = [(name, times_s, values) for name, values in zip(names, samples.T, strict=True)]
    if recording.kind == "doppler":
        rows.append(("Loudness", *_loudness(times_s, samples[:, 0], recording.rate_hz)))
    return rows_plot(analysis, time, rows)


def rows_plot(analysis: Analysis, time: Axis, rows: Sequence[tuple[str, Floats, Floats]]) -> Plot:
    """Return the beats over some signals. Each is a name, times and values, and fills one row."""
    lines = []
    for row, (_, *curve) in enumerate(rows):
        times_s, values = _outline(*curve)
        low, high = drawing.limits_around(values, 0.055, 0)
        scaled = (values - (low + high) / 2) / (high - low or 1) - row
        lines.append(Line(times_s, scaled, drawing.FETAL, width_pt=0.5))
    names = {float(-row): name for row, (name, *_) in enumerate(rows)}
    limits = (0.45 - len(rows), 0.5 + 0.1 * len(rows))
    scale = Axis("Channel", limits, list(names), lambda value: names.get(value, ""))
    return Plot(time, scale, [*lines, *_beat_parts(analysis, time)])


def start_around_s(analysis: Analysis, time_s: float) -> float:
    """Return the start of a stretch with this moment in its middle, but within the analysis."""
    first_s, last_s = analysis.span_s
    return max(first_s, min(time_s - STRETCH_S / 2, last_s - STRETCH_S))


def _typical_start_s(analysis: Analysis) -> float:
    beats = analysis.beats[analysis.beats.valid]
    if len(beats) == 0:
        return start_around_s(analysis, sum(analysis.span_s) / 2)
    middle = np.argsort(beats.quality, kind="stable")[len(beats) // 2]
    return start_around_s(analysis, beats.time_s[middle])


def _monitor_samples(times_s: Floats, samples_bpm: Floats) -> tuple[Axis, list[Part]]:
    rates_bpm = np.where(samples_bpm > 0, samples_bpm, np.nan)  # monitors write loss as 0
    steps = Line(times_s.repeat(2)[1:], rates_bpm.repeat(2)[:-1], drawing.FETAL, width_pt=0.8)
    limits = drawing.limits_around(rates_bpm if np.any(rates_bpm > 0) else (60, 200), 0.3, 4)
    dots = Points(times_s, rates_bpm, drawing.FETAL, size_pt=3)
    return Axis("Monitor's rate (bpm)", limits), [steps, dots]


def _loudness(times_s: Floats, values: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Return the level over time, with each frequency set against its own mean.

    In the waveform itself, rumble often hides a heartbeat that the ear finds at once.
    """
    length = max(round(_FRAME_S * rate_hz), 4)
    if len(values) < length:
        return np.empty(0), np.empty(0)
    frames = sliding_window_view(np.nan_to_num(values), length)[:: length // 4]
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)
    heard = (frequencies_hz >= _HEART_BAND_HZ[0]) & (frequencies_hz <= _HEART_BAND_HZ[1])
    levels = np.abs(np.fft.rfft(frames * np.hanning(length)))[:, heard]
    # Divided by frequency, so that every octave counts the same.
    usual = levels.mean(axis=0) * frequencies_hz[heard]
    loudness = np.divide(levels, usual, out=np.zeros_like(levels), where=usual > 0).sum(axis=1)
    return times_s[length // 2 :: length // 4][: len(loudness)], loudness


def _outline(times_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Thin a dense signal to each column's lowest and highest value, which looks the same."""
    if len(values) <= 2 * _COLUMNS:
        return times_s, values
    firsts = np.linspace(0, len(values), _COLUMNS, endpoint=False).astype(np.intp)
    extremes = [np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)]
    return times_s[firsts].repeat(2), np.column_stack(extremes).ravel()


def _beat_parts(analysis: Analysis, time: Axis) -> Iterator[Part]:
    beats, chart, (start_s, stop_s) = analysis.beats, chart_of(analysis), time.limits
    rows = (ends_s(beats) > start_s) & (beats.time_s < stop_s)
    shown, irregular = beats[rows], irregular_beats(beats).valid[rows]
    yield Band(drawing.in_view(chart.losses_s, time), drawing.LOSS, "Signal loss")
    spans_s = np.column_stack([shown.time_s, ends_s(shown)])[irregular]
    yield Band(spans_s, drawing.IRREGULAR + "33", "Irregular interval")

    if beats.maternal is not None:
        times_s = beat_times_s(beats.maternal[beats.maternal.valid])
        times_s = times_s[(times_s > start_s) & (times_s < stop_s)]
        yield drawing.uprights(times_s, drawing.MATERNAL, "Maternal beat", 0.04)._replace(
            width_pt=3
        )

    heard = shown.valid | irregular
    heard_s = beat_times_s(shown[heard])
    rejected_s = np.setdiff1d(beat_times_s(shown).round(3), heard_s.round(3))
    yield drawing.uprights(rejected_s, drawing.ALERT, "Rejected beat")._replace(dash="dashed")
    yield drawing.uprights(heard_s, drawing.CALM + "80", "Beat")

    if len(shown) <= _MOST_LABELS:
        margin_s = (stop_s - start_s) / (2 * _MOST_LABELS)
        for time_s, ms, kept in zip(midpoints_s(shown), shown.interval_ms, heard, strict=True):
            if start_s + margin_s < time_s < stop_s - margin_s:
                words, colour = f"{ms:.0f}", drawing.FETAL if kept else drawing.ALERT
                yield Text(time_s, 0.98, words if kept else f"({words})", colour)
