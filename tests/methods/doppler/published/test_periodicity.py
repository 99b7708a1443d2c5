"""The autocorrelation function, and the two ways of sliding it along an envelope."""

from itertools import islice

import numpy as np
import pytest

from fetalbeat.methods.doppler.published.adaptive_window import (
    AdaptivePeriods,
    AdaptiveWindow,
    Triangle,
)
from fetalbeat.methods.doppler.published.autocorrelation import Autocorrelation, correlate
from fetalbeat.methods.doppler.published.envelope import Envelope
from fetalbeat.methods.doppler.published.fixed_window import FixedWindow, Trapezoid, measure_periods


def pulses(period_ms, length, height=5000):
    from_pulse_ms = np.arange(length) % period_ms - period_ms / 2
    return np.rint(height * np.exp(-((from_pulse_ms / 10) ** 2))).astype(np.int16)


def flat(lags_ms):
    return Autocorrelation(np.array(lags_ms, float), np.ones((1, len(lags_ms))))


def noise(length):
    return np.random.default_rng(0).integers(0, 9000, length, dtype=np.int16)


def test_the_function_is_that_of_the_window_less_its_mean():
    window = noise(1000)
    centred = window - window.mean()
    expected = np.correlate(centred, centred, "full")[999:] / (centred @ centred)
    lags_ms, values = correlate(window, 1000)
    assert lags_ms.tolist() == list(range(250, 1000))
    assert values[0] == pytest.approx(expected[250:], abs=1e-12)


@pytest.mark.parametrize("period_ms", [310, 460, 500])
def test_a_clean_heartbeat_passes_the_2020_papers_0_6_in_its_window(period_ms):
    envelope = Envelope([pulses(period_ms, 4000)], 1000)
    periods = measure_periods(envelope, FixedWindow(), Trapezoid())
    assert np.median([period.height for period in periods]) > 0.6


@pytest.mark.parametrize("period_ms", [310, 460, 590])
def test_a_long_window_does_not_halve_the_rate(period_ms):
    assert correlate(pulses(period_ms, 3000), 1000).peak().lag_ms == pytest.approx(period_ms, abs=1)


def test_a_constant_window_has_no_peak():
    assert correlate(np.full(1000, 31_111, np.int16), 1000).peak().height == 0


@pytest.mark.parametrize("period_ms", [400, 400 + 1 / 3, 400 + 2 / 3])
def test_the_peak_is_found_to_a_third_of_a_millisecond(period_ms):
    assert correlate(pulses(period_ms, 2000), 1000).peak().lag_ms == pytest.approx(period_ms)


def test_the_trapezoid_is_flat_over_a_quarter_of_its_base():
    weighted = Trapezoid().applied(
        flat([100, 200, 293.75, 387.5, 450, 512.5, 700]), np.array([450])
    )
    assert weighted.values[0] == pytest.approx([0, 0, 0.5, 1, 1, 1, 0])


def test_the_triangle_follows_equation_3_down_to_zero():
    weighted = Triangle().applied(flat([250, 400, 500, 550, 700, 1000]), 500)
    assert weighted.values[0] == pytest.approx([0, 0.5, 1, 0.75, 0, 0])


@pytest.mark.parametrize("step_ms", [25, 70, 250])
def test_a_sliding_window_measures_what_a_fresh_one_would(step_ms):
    samples = noise(3000)
    envelope = Envelope(np.array_split(samples, 7), 1000)
    periods = list(measure_periods(envelope, FixedWindow(step_ms=step_ms), Trapezoid(base_ms=0)))
    assert periods[0].time_s < 0.5 + step_ms / 1000
    assert periods[-1].time_s > 2.5 - step_ms / 1000
    for period in periods:
        start = round(period.time_s * 1000) - 500
        lag_ms, height = correlate(samples[start : start + 1000], 1000).peak()
        assert period.length_ms == lag_ms
        assert period.height == pytest.approx(height / max(1 - lag_ms / 1000, 0.6))


def disturbed(rival_height):
    """A beat every 420 ms, joined after 8 s by something stronger every 700 ms."""
    samples = pulses(420, 16_000)
    samples[8000:] += pulses(700, 8000, rival_height)
    return Envelope([samples], 1000)


@pytest.mark.parametrize(("base_ms", "held"), [(500, True), (0, False)])
def test_the_trapezoid_holds_the_period_against_a_rival(base_ms, held):
    periods = measure_periods(disturbed(7000), FixedWindow(length_s=2), Trapezoid(base_ms))
    late_ms = [period.length_ms for period in periods if period.time_s > 10]
    assert (abs(np.median(late_ms) - 420) < 3) == held


@pytest.mark.parametrize("windows", [1, 7])
def test_the_size_of_the_batches_leaves_no_trace(windows, monkeypatch):
    def measured():
        return list(measure_periods(disturbed(7000), FixedWindow(length_s=2), Trapezoid()))

    expected = measured()
    monkeypatch.setitem(correlate.__globals__, "_VALUES_PER_BATCH", windows * 951)
    assert measured() == expected


@pytest.mark.parametrize(("steepness", "held"), [(2.5, True), (0, False)])
def test_the_triangle_holds_the_period_against_a_rival(steepness, held):
    periods = AdaptivePeriods(disturbed(8500), AdaptiveWindow(length_beats=4), Triangle(steepness))
    periods.set_last_interval(420)
    late_ms = [period.length_ms for period in periods if period.time_s > 10]
    assert (abs(np.median(late_ms) - 420) < 3) == held


def test_the_adaptive_window_steps_by_a_fifth_of_the_last_interval():
    periods = AdaptivePeriods(Envelope([pulses(400, 9000)], 1000), AdaptiveWindow(), Triangle())
    measured = iter(periods)
    assert next(measured).length_ms == pytest.approx(400, abs=3)
    for interval_ms in (400, 450):
        periods.set_last_interval(interval_ms)
        times_s = [period.time_s for period in islice(measured, 4)]
        assert np.diff(times_s) == pytest.approx(interval_ms / 5000)


def test_a_misleading_opening_does_not_decide_the_first_period():
    samples = pulses(400, 9000)
    samples[400:800] = samples[1200:1600] = 0
    assert correlate(samples[:1800], 1000).peak().lag_ms == pytest.approx(800, abs=3)
    periods = AdaptivePeriods(Envelope([samples], 1000), AdaptiveWindow(), Triangle())
    assert next(iter(periods)).length_ms == pytest.approx(400, abs=3)
