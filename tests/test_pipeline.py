import numpy as np
import pytest

import fetalbeat
from fetalbeat import Beats, InputError, analyze, compare
from fetalbeat.synth import simulate


def test_the_public_names_are_these_and_all_are_documented():
    assert set(fetalbeat.__all__) == {
        *("analyze", "compare", "plot", "read", "save"),
        *("Analysis", "Beats", "Comparison", "Event", "InputError", "Recording", "Stream"),
    }
    assert all(getattr(fetalbeat, name).__doc__ for name in fetalbeat.__all__)
    assert not hasattr(fetalbeat, "analyse")


def test_given_beats_are_taken_as_they_are_and_span_their_own_time():
    beats = Beats.from_times([100, 100.4, 100.9, 103.9, 104.3])
    analysis = analyze(beats)
    assert analysis.beats is beats
    assert (analysis.kind, analysis.method, analysis.recording) == ("beats", "given", None)
    assert analysis.duration_s == pytest.approx(4.3)
    assert analysis.loss_pct == pytest.approx(100 * 3 / 4.3)


@pytest.mark.parametrize(
    ("intervals_ms", "warned"),
    [
        ([430] * 900, False),
        ([560] * 20, True),
        ([430] * 400 + [700] * 80 + [430] * 400, False),
        ([430] * 400 + [700] * 200 + [430] * 400, True),
    ],
)
def test_a_steady_slow_rate_may_be_the_mothers_but_a_deceleration_is_not(intervals_ms, warned):
    warnings = analyze(Beats.from_intervals(intervals_ms)).warnings
    assert any("mother" in warning for warning in warnings) == warned


def test_compare_takes_recordings_analyses_and_beats_alike():
    recording, truth = simulate("clean", 20)
    analysis = analyze(recording)
    errors_ms = {compare(test, truth).error_ms for test in (recording, analysis, analysis.beats)}
    assert len(errors_ms) == 1
    assert errors_ms.pop() < 1


def test_parameters_reach_the_method_and_are_recorded():
    recording, _ = simulate("walls", 10)
    assert analyze(recording).median_bpm is not None
    deaf = analyze(recording, parameters={"band_hz": (850, 1400)})
    assert deaf.median_bpm is None
    assert deaf.parameters["band_hz"] == (850, 1400)


def test_progress_reaches_the_end():
    shares = []
    analyze(simulate("clean", 5)[0], progress=shares.append)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rate_hz": 8000}, "only to a file"),
        ({"method": "kupka-d3"}, "Use one of: tracked, jezewski"),
        ({"method": "matonia"}, "give --kind abdominal-ecg"),
        ({"parameters": {"window_s": 2}}, "no parameter 'window_s'"),
        ({"parameters": {"band_hz": (2000, 3000)}}, "no Doppler audio between"),
    ],
)
def test_an_option_that_does_not_apply_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        analyze(fetalbeat.Recording.from_samples(np.zeros(9000), 3000), **options)


def test_no_method_applies_to_given_beats():
    with pytest.raises(InputError, match="no method applies"):
        analyze(Beats.from_intervals([400] * 9), method="jezewski")


def test_a_bare_array_is_refused_with_the_way_out():
    with pytest.raises(InputError, match="from_samples"):
        analyze(np.zeros(9000))
