"""The published methods on modelled echoes with exact beats, and on real clips."""

from statistics import median

import numpy as np
import pytest

from benchmarks.scores import doppler_score
from fetalbeat.core.beats import Beats
from fetalbeat.formats import read
from fetalbeat.methods.doppler.published import PUBLISHED

METHODS = {method.name: method for method in PUBLISHED}
LABOUR = ("labour", "labour-2", "labour-3")


def run(name, path):
    return METHODS[name].run(read(path), METHODS[name].settings)


def score(name, data, case):
    folder = data / "doppler-model"
    truth = Beats.from_times(np.loadtxt(folder / f"{case}.beats.txt"))
    return doppler_score(run(name, folder / f"{case}.flac"), truth, duration_s=300)


@pytest.mark.parametrize(
    ("name", "cases", "most_error_ms"),
    [
        ("jezewski", ["clean"], 1.6),
        ("jezewski", LABOUR, 2.5),
        ("kupka-d2", LABOUR, 2.0),
        ("kupka-d1", LABOUR, 2.6),
        ("peters", LABOUR, 3.0),
        ("schlindwein", ["clean"], 5.0),
        ("classic", ["clean"], 5.0),
    ],
)
def test_the_error_is_near_the_papers_own(data, name, cases, most_error_ms):
    scores = [score(name, data, case) for case in cases]
    assert median(each.error_ms for each in scores) <= most_error_ms
    assert max(each.loss_pct for each in scores) <= 15


@pytest.mark.parametrize(
    ("case", "most_error_ms"), [("clean", 1.1), ("tachycardia", 2.0), ("decelerations", 9.5)]
)
def test_d2_neither_doubles_nor_halves_the_rate_for_long(data, case, most_error_ms):
    assert score("kupka-d2", data, case).error_ms <= most_error_ms


def test_classic_under_reads_short_term_variability_as_monitors_do(data):
    assert score("classic", data, "clean").stv_error_pct <= -30


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    ("clip", "bpm"), [("Good.wav", 148), ("sample_1.wav", 152), ("baby.mp3", 141)]
)
def test_a_real_fetal_heart_is_within_3_bpm(data, name, clip, bpm):
    assert run(name, data / "doppler-real" / clip).median_bpm == pytest.approx(bpm, abs=3)
