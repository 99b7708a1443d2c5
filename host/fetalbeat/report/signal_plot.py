"""A stretch of the recorded signal with the beats that were found in it."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats, ends_s
from fetalbeat.core.errors import InputError
from fetalbeat.core.recording import Recording
from fetalbeat.measures.analysis import Analysis
from fetalbeat.measures.comparison import beat_times_s
from fetalbeat.measures.synchronisation import midpoints_s
from fetalbeat.report import drawing
from fetalbeat.report.chart import chart_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STRETCH_S = 6.0
"""Long enough to show a rhythm, short enough to show each beat."""

_COLUMNS = 1500  # about the dots across a printed page
_MOST_CHANNELS = 8
_MOST_LABELS = 30
_FRAME_S = 0.04  # about the length of a valve's click
_HEART_BAND_HZ = (60, 3000)  # where real probes put the heartbeat


def signal(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    start_s: float | None = None,
    stop_s: float | None = None,
) -> "Axes":
    """Plot the signal as recorded, with a line at each beat and each interval's length in ms.

    By default it shows 6 s around a beat of median quality, not the best stretch. Each of the
    first eight channels has its own scale. Doppler audio also gets a row for its loudness.
    """
    recording = analysis.recording
    if recording is None:
        raise InputError(f"{analysis.input}: a list of beats has no signal. Plot its trace.")
    if start_s is None:
        start_s = _typical_start_s(analysis) if stop_s is None else max(0, stop_s - STRETCH_S)
    if stop_s is None:
        stop_s = min(start_s + STRETCH_S, recording.duration_s)
    ax = drawing.axes_or_new(ax)
    drawing.time_axis(ax, start_s, stop_s)
    if recording.kind == "ctg":
        _monitor_samples(ax, recording)
    else:
        _channels(ax, recording)
    _beats(ax, analysis.beats)
    drawing.shade(ax, chart_of(analysis).losses_s, "Signal loss", drawing.LOSS)
    return ax


def start_around_s(analysis: Analysis, time_s: float) -> float:
    """Return the start of a stretch with this moment in its middle, but within the recording."""
    return max(0.0, min(time_s - STRETCH_S / 2, analysis.duration_s - STRETCH_S))


def _typical_start_s(analysis: Analysis) -> float:
    beats = analysis.beats[analysis.beats.valid]
    if len(beats) == 0:
        return start_around_s(analysis, analysis.duration_s / 2)
    middle = np.argsort(beats.quality, kind="stable")[len(beats) // 2]
    return start_around_s(analysis, beats.time_s[middle])


def _read(ax: "Axes", recording: Recording) -> tuple[Floats, Floats]:
    start_s, stop_s = ax.get_xlim()
    samples = recording.samples(start_s, stop_s)[:, :_MOST_CHANNELS]
    first = round(max(start_s, 0) * recording.rate_hz)
    return (first + np.arange(len(samples))) / recording.rate_hz, samples


def _monitor_samples(ax: "Axes", recording: Recording) -> None:
    times_s, samples_bpm = _read(ax, recording)
    rates_bpm = np.where(samples_bpm > 0, samples_bpm, np.nan)  # monitors write loss as 0
    ax.plot(times_s, rates_bpm, ".-", drawstyle="steps-post", color=drawing.FETAL, linewidth=0.8)
    ax.set_ymargin(0.3)
    ax.set_ylabel("Monitor's rate (bpm)")


def _channels(ax: "Axes", recording: Recording) -> None:
    times_s, samples = _read(ax, recording)
    names = [drawing.short_label(name) for name in recording.channels[:_MOST_CHANNELS]]
    rows = [_outline(times_s, values) for values in samples.T]
    if recording.kind == "doppler":
        names.append("Loudness")
        rows.append(_loudness(times_s, samples[:, 0], recording.rate_hz))
    for row, (row_times_s, values) in enumerate(rows):
        if len(known := values[np.isfinite(values)]):
            low, high = known.min(), known.max()
            scaled = 0.9 * (values - (low + high) / 2) / (high - low or 1) - row
            ax.plot(row_times_s, scaled, color=drawing.FETAL, linewidth=0.5)
    ax.set_yticks(-np.arange(len(names)), names, **drawing.LITERAL)
    ax.set_ylim(0.45 - len(names), 0.5 + 0.1 * len(names))
    ax.set_ylabel("Channel")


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


def _beats(ax: "Axes", beats: Beats) -> None:
    start_s, stop_s = ax.get_xlim()
    place = ax.get_xaxis_transform()
    shown = beats[(ends_s(beats) > start_s) & (beats.time_s < stop_s)]
    valid_s = beat_times_s(shown[shown.valid])
    style = {"transform": place, "linewidth": 0.8, "alpha": 0.5, "zorder": 1}
    drawing.rules(ax, valid_s, 0, 1, upright=True, color=drawing.CALM, label="Beat", **style)
    rejected_s = np.setdiff1d(beat_times_s(shown).round(3), valid_s.round(3))
    style |= {"color": drawing.ALERT, "alpha": 1, "linestyle": "--", "label": "Rejected beat"}
    drawing.rules(ax, rejected_s, 0, 1, upright=True, **style)

    if beats.maternal is not None:
        times_s = beat_times_s(beats.maternal[beats.maternal.valid])
        times_s = times_s[(times_s > start_s) & (times_s < stop_s)]
        style = {"transform": place, "color": drawing.MATERNAL, "label": "Maternal beat"}
        drawing.rules(ax, times_s, 0, 0.04, upright=True, linewidth=3, **style)

    if len(shown) <= _MOST_LABELS:
        margin_s = (stop_s - start_s) / (2 * _MOST_LABELS)
        for time_s, ms, valid in zip(
            midpoints_s(shown), shown.interval_ms, shown.valid, strict=True
        ):
            if start_s + margin_s < time_s < stop_s - margin_s:
                text, colour = (
                    (f"{ms:.0f}", drawing.FETAL) if valid else (f"({ms:.0f})", drawing.ALERT)
                )
                ax.text(
                    time_s,
                    0.98,
                    text,
                    transform=place,
                    ha="center",
                    va="top",
                    color=colour,
                    size="small",
                )
