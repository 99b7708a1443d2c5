"""Capacities, deceleration area, band powers and entropy, each against a second way to get it."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import signal

from fetalbeat import Beats, analyze
from fetalbeat.core.beats import join
from fetalbeat.measures.indices import measure_indices
from tests.measures.rhythms import bump, following, without

BANDS = ["VLF_POWER", "LF_POWER", "MF_POWER", "HF_POWER"]


def indices(beats):
    return measure_indices(beats).record


def noisy_ms(count, seed=0):
    noise = np.random.default_rng(seed).normal(0, 2, count)
    return 430 + signal.lfilter([1], [1, -0.8], noise)


def apart(*runs_ms):
    """The runs in turn, with a hole of one second between each two."""
    parts, start_s = [], 0
    for run_ms in runs_ms:
        beats = Beats.from_intervals(run_ms)
        parts.append(replace(beats, time_s=beats.time_s + start_s))
        start_s += sum(run_ms) / 1000 + 1
    return join(parts)


def bauer(runs_ms, sign):
    """Average the windows around the anchors first, as the paper does."""
    windows = [
        run[i - 2 : i + 2]
        for run in runs_ms
        for i in range(2, len(run) - 1)
        if sign * (run[i] - run[i - 1]) > 0
    ]
    x = dict(zip((-2, -1, 0, 1), np.mean(windows, axis=0), strict=True))
    return (x[0] + x[1] - x[-1] - x[-2]) / 4


def richman(runs_ms):
    r = 0.2 * np.concatenate(runs_ms).std()
    templates = [run[i : i + 3] for run in runs_ms for i in range(len(run) - 2)]
    distances = [abs(one - other) for one, other in combinations(templates, 2)]
    a, b = (sum(max(distance[:m]) <= r for distance in distances) for m in (3, 2))
    return -math.log(a / b)


@pytest.mark.parametrize("runs_ms", [[noisy_ms(130)], [noisy_ms(60), noisy_ms(60, seed=1) + 40]])
def test_capacities_and_entropy_equal_their_definitions_and_span_no_hole(runs_ms):
    found = indices(apart(*runs_ms))
    assert found["ACCELERATION_CAPACITY"] == pytest.approx(bauer(runs_ms, -1))
    assert found["DECELERATION_CAPACITY"] == pytest.approx(bauer(runs_ms, 1))
    assert found["SAMPLE_ENTROPY"] == pytest.approx(richman(runs_ms))


def test_capacities_and_entropy_of_white_noise_have_their_closed_form():
    found = indices(Beats.from_intervals(np.random.default_rng(0).normal(430, 5, 8000)))
    expected_ms = 5 / (2 * math.sqrt(math.pi))
    assert found["DECELERATION_CAPACITY"] == pytest.approx(expected_ms, rel=0.03)
    assert found["ACCELERATION_CAPACITY"] == pytest.approx(-expected_ms, rel=0.03)
    # That is the limit of an endless series. One minute's few matches read a little high.
    assert found["SAMPLE_ENTROPY"] == pytest.approx(-math.log(math.erf(0.1)), rel=0.08)


@pytest.mark.parametrize("bpm", [125, 170])
@pytest.mark.parametrize(("band", "hz"), list(zip(BANDS, (0.017, 0.08, 0.3, 0.8), strict=True)))
def test_a_sine_puts_half_its_squared_amplitude_into_its_band(band, hz, bpm):
    times_s = np.arange(0, 600, 60 / bpm)
    found = indices(Beats.from_intervals(60_000 / bpm + 6 * np.sin(2 * np.pi * hz * times_s)))
    assert found[band] == pytest.approx(18, rel=0.05)
    # A window of one minute cannot keep the slowest waves out of the band above them.
    others = set(BANDS) - {band, "LF_POWER" if band == "VLF_POWER" else ""}
    assert max(found[name] for name in others) < 0.2


def test_the_band_powers_of_a_window_are_scipys():
    intervals_ms = noisy_ms(150)
    beats = Beats.from_intervals(intervals_ms)
    window_ms = intervals_ms[beats.time_s < 60]
    hz, power = signal.periodogram(window_ms, 1000 / window_ms.mean(), "hann", detrend="linear")
    edges_hz = [(0.03, 0.15), (0.15, 0.5), (0.5, 1)]
    low, middle, high = (hz[1] * power[(hz >= a) & (hz < b)].sum() for a, b in edges_hz)
    found = indices(beats)
    assert [found[name] for name in BANDS] == pytest.approx([None, low, middle, high])
    assert found["LF_RATIO"] == pytest.approx(low / (middle + high))


def test_no_window_of_the_spectrum_spans_a_hole():
    assert indices(apart(*[noisy_ms(120)] * 9))["LF_POWER"] is None
    steps = indices(apart([400] * 500, [450] * 500))
    assert [steps[name] for name in BANDS] == pytest.approx([0] * 4, abs=1e-9)
    assert steps["LF_RATIO"] is None
    assert indices(apart([400] * 500))["SAMPLE_ENTROPY"] is None


def test_the_deceleration_area_is_the_integral_and_a_hole_adds_nothing():
    def rate_bpm(times_s):
        return 140 + bump(times_s, 500, 90, -40) + bump(times_s, 1300, 60, -30)

    beats, lost_beats = following(rate_bpm, 2000), 2 / math.pi * (1.5 * 40 + 1 * 30)
    found = measure_indices(beats)
    assert found.record["DECELERATION_AREA"] == pytest.approx(lost_beats, rel=0.04)
    assert found.by_minute["DECELERATION_AREA"].sum() == pytest.approx(lost_beats, rel=0.04)
    holed = indices(without(beats, 540, 550))["DECELERATION_AREA"]
    assert found.record["DECELERATION_AREA"] - holed == pytest.approx(40 * 10 / 60, rel=0.15)
    assert indices(following(lambda _: 140, 600))["DECELERATION_AREA"] == 0
    assert indices(following(lambda _: 140, 60))["DECELERATION_AREA"] is None


def test_premature_beats_that_a_list_calls_valid_are_in_no_index():
    intervals_ms = noisy_ms(1500)
    rows = np.arange(100, 1400, 450)
    intervals_ms[rows] -= 130
    intervals_ms[rows + 1] += 130
    beats = Beats.from_intervals(intervals_ms)
    analysis = analyze(beats)
    assert analysis.beats.valid.all()
    normal = beats[~np.isin(np.arange(len(beats)), [rows, rows + 1])]
    assert None not in analysis.indices.values()
    assert analysis.indices == pytest.approx(indices(normal))
    assert "left out of the indices" in analysis.warnings[0]
