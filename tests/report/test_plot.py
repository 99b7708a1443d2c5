import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import fetalbeat
from fetalbeat import Beats, Event, InputError, Recording, plot
from tests.measures.rhythms import bump, following
from tests.report.analyses import analysis_of, clip, labour

LABOUR = labour()
STEADY = Beats.from_times(np.arange(0.2, 3.9, 0.4))


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax):
    """The points of each labelled line and shape."""
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    return lines | {shape.get_label(): shape.get_xy() for shape in ax.patches}


def test_the_trace_shows_everything_where_it_happened(ax):
    assert plot.trace(LABOUR, ax, paper="eu") is ax
    parts = drawn(ax)
    for label, span_s in {"Acceleration": (200, 240), "Deceleration": (500, 580)}.items():
        assert (parts[label][:, 0].min(), parts[label][:, 0].max()) == pytest.approx(span_s, abs=15)
    assert parts["Signal loss"][[0, 2], 0] == pytest.approx([800, 860], abs=0.5)
    assert np.nanmedian(parts["Baseline"][:, 1]) == pytest.approx(140, abs=1)
    assert set(parts["Maternal rate"][:, 1]) == {80}
    assert parts["Mark"][0, 0] == 100
    assert [text.get_text() for text in ax.texts] == ["movement", "late"]
    assert drawn(ax.child_axes[0])["Contractions"][:, 1].max() == pytest.approx(70)


def test_no_line_crosses_a_loss(ax):
    times_s, rates_bpm = drawn(plot.trace(LABOUR, ax))["Fetal rate"].T
    assert np.diff(times_s)[~np.isnan(np.diff(rates_bpm))].max() < 1


def test_maternal_beats_are_drawn_as_her_rate(ax):
    beats = replace(STEADY, maternal=Beats.from_intervals([750] * 5))
    assert np.nanmax(drawn(plot.trace(clip(beats), ax))["Maternal rate"][:, 1]) == 80


def test_rates_beyond_the_paper_are_flagged_at_its_edge(ax):
    beats = following(lambda t: 140 + bump(t, 100, 60, 85) + bump(t, 300, 60, -106), 600)
    parts = drawn(plot.trace(analysis_of(beats), ax, paper="eu"))
    assert parts["Above the scale"].mean(axis=0) == pytest.approx([130, 210], abs=8)
    assert parts["Below the scale"].mean(axis=0) == pytest.approx([330, 50], abs=8)
    assert parts["Out of range"][:, 1].min() == pytest.approx(34, abs=0.5)


def test_the_signal_keeps_every_click_and_marks_its_beat(ax):
    beats = replace(STEADY, valid=np.arange(len(STEADY)) < 8)
    parts = drawn(plot.signal(clip(beats), ax))
    times_s, values = ax.lines[0].get_data()
    assert times_s[values > 0.4] == pytest.approx(beats.time_s, abs=0.004)
    assert np.unique(parts["Beat"][:, 0]) == pytest.approx(beats.time_s)
    assert np.unique(parts["Rejected beat"][:, 0]) == pytest.approx([3.8])
    assert [text.get_text() for text in ax.texts] == ["400"] * 8 + ["(400)"]


def test_loudness_shows_the_clicks_that_rumble_hides(ax):
    samples = clip(STEADY).recording.samples()[:, 0] + 50 * np.sin(np.arange(32_000) / 100)
    plot.signal(analysis_of(STEADY, Recording.from_samples(samples, 8000)), ax)
    times_s, loudness = ax.lines[1].get_data()
    at_clicks = np.interp(STEADY.time_s, times_s, loudness)
    assert at_clicks.min() > np.interp(STEADY.time_s + 0.2, times_s, loudness).max()


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_flat_or_missing_signal_can_be_drawn(ax, value):
    recording = Recording.from_samples(np.full(40_000, value), 8000)
    plot.signal(analysis_of(Beats.from_times([]), recording), ax)
    assert drawn(ax)["Signal loss"][:, 0].max() == 5


def test_the_poincare_plot_has_no_pair_across_a_gap(ax):
    plot.poincare(analysis_of(Beats.from_intervals([400, 410, 5000, 500, 510])), ax)
    assert ax.lines[-1].get_xydata().tolist() == [[400, 410], [500, 510]]


def test_indices_are_drawn_by_minute_with_a_blank_for_the_lost_one(ax):
    times_s, values = drawn(plot.indices(LABOUR, ax, names=["RMSSD"]))["RMSSD"].T
    assert np.nanmean(values) == pytest.approx(LABOUR.indices["RMSSD"])
    assert times_s[np.isnan(values)].tolist() == [780, 840]


def test_bland_altman_draws_the_bias_and_its_limits(ax):
    reference = Beats.from_intervals([400, 420, 440])
    test = replace(reference, interval_ms=[401, 422, 443])
    points, *lines = plot.bland_altman(fetalbeat.compare(test, reference), ax).lines
    assert points.get_xydata().tolist() == [[400.5, 1], [421, 2], [441.5, 3]]
    assert [line.get_ydata()[0] for line in lines] == pytest.approx([2, 0.04, 3.96])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda ax: plot.trace(LABOUR, ax, paper="uk"), "eu, us"),
        (lambda ax: plot.trace(LABOUR, ax, start_s=20, stop_s=10), "before"),
        (lambda ax: plot.indices(LABOUR, ax, names=["STV"]), "S_DAW"),
        (lambda ax: plot.signal(analysis_of(STEADY), ax), "no signal"),
    ],
)
def test_an_impossible_plot_is_refused_with_the_way_out(ax, draw, message):
    with pytest.raises(InputError, match=message):
        draw(ax)


def test_the_users_backend_and_style_are_left_alone():
    script = """
import sys, matplotlib, fetalbeat
from fetalbeat import plot

analysis = fetalbeat.analyze(fetalbeat.Beats.from_intervals([420, 430] * 80))
matplotlib.use("pdf")
matplotlib.rcParams.update({"font.size": 30, "savefig.bbox": "tight"})
before = dict(matplotlib.rcParams)
assert "matplotlib.pyplot" not in sys.modules
assert plot.trace(analysis).figure is sys.modules["matplotlib.pyplot"].gcf()
assert dict(matplotlib.rcParams) == before
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=300)


def test_a_false_signal_is_grey_and_no_part_of_the_fetal_rate(ax):
    beats = Beats.from_intervals([430] * 200 + [750] * 40 + [430] * 200)
    events = (Event("false-signal", 86, 116, note="maternal"),)
    beats = replace(beats, valid=beats.interval_ms < 700, events=events)
    parts = drawn(plot.trace(analysis_of(beats), ax))
    times_s, rates_bpm = parts["False signal"].T
    assert (times_s.min(), times_s.max(), np.nanmax(rates_bpm)) == pytest.approx((86, 116, 80))
    assert np.nanmin(parts["Fetal rate"][:, 1]) > 139
    assert ax.get_ylim()[0] < 80


def test_irregular_intervals_are_dots_and_no_loss(ax):
    beats = Beats.from_intervals([400, 400, 400, 250, 550, 400, 400])
    analysis = analysis_of(replace(beats, valid=beats.interval_ms == 400))
    parts = drawn(plot.trace(analysis, ax))
    assert parts["Irregular interval"][:, 1] == pytest.approx([240, 60_000 / 550])
    assert "Signal loss" not in parts
    ax.clear()
    assert "Rejected beat" not in drawn(plot.signal(clip(analysis.beats), ax))


def test_contractions_are_shaded_on_their_scale(ax):
    beats = replace(LABOUR.beats, events=(Event("contraction", 1150, 1190, 60),))
    plot.trace(replace(LABOUR, beats=beats), ax, paper="eu")
    assert drawn(ax.child_axes[0])["Contraction"][-3:-1, 0].tolist() == [1190, 1190]


def test_a_channels_name_is_not_taken_for_mathematics(ax):
    plot.signal(clip(STEADY, channel=r"$\nosuch$"), ax).figure.draw_without_rendering()
    assert ax.get_yticklabels()[0].get_text() == r"$\nosuch$"
