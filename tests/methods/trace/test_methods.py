import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.accuracy.traces import run, wrong_intervals
from fetalbeat.core.beats import Beats
from fetalbeat.core.errors import InputError
from fetalbeat.core.recording import Recording
from fetalbeat.methods.trace.catalogue import METHODS
from fetalbeat.pipeline import analyze

every_method = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
STEADY = np.tile([120.0, 120, 120.25, 120.25], 20)


@every_method
def test_the_channel_with_the_signal_is_analysed_with_a_warning(method):
    channels = np.column_stack([np.zeros_like(STEADY), STEADY])
    analysis = analyze(Recording.from_samples(channels, 4, kind="ctg"), method=method.name)
    assert analysis.beats.fhr_bpm == pytest.approx(STEADY[::2])
    assert any("read low" in warning for warning in analysis.warnings)


@every_method
@pytest.mark.parametrize("loss", [0, np.nan, -1, np.inf, 16383.75])
def test_codes_for_loss_give_no_beats(method, loss):
    assert len(run(method, np.full(40, float(loss)))) == 0
    beats = run(method, np.concatenate([STEADY, np.full(40, loss), STEADY]))
    assert len(beats) == 80
    assert not np.any((beats.time_s > 20) & (beats.time_s < 29.5))


@every_method
def test_a_rate_outside_the_measurable_range_is_invalid(method):
    beats = run(method, np.concatenate([STEADY, np.full(24, 40.0), STEADY]))
    assert np.array_equal(~beats.valid, beats.fhr_bpm < 50)
    assert not beats.valid.all()


@every_method
@given(
    st.lists(
        st.tuples(st.just(0) | st.floats(30, 300), st.integers(1, 12)), min_size=1, max_size=30
    )
)
def test_any_trace_gives_beats_with_its_own_values(method, runs):
    trace = np.repeat(*zip(*runs, strict=True)).astype(float)
    beats = run(method, trace)
    assert np.isin(beats.interval_ms, 60_000 / trace[trace > 0]).all()
    assert np.all(beats.time_s >= 0)


@pytest.mark.parametrize(
    ("name", "rate_hz"), [("phase", 0.25), ("phase", 100), ("simple", 2), ("kupka", 8)]
)
def test_a_rate_that_a_method_cannot_serve_is_refused(name, rate_hz):
    with pytest.raises(InputError, match=f"{rate_hz} Hz"):
        analyze(Recording.from_samples(np.full(400, 140), rate_hz, kind="ctg"), method=name)


def test_the_score_counts_both_a_kept_duplicate_and_a_dropped_beat():
    beats = Beats.from_intervals([400, 400, 500, 600])
    assert wrong_intervals(beats, np.array([150.0, 120, 120, 100])) == 2
