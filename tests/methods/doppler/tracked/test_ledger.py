import numpy as np
import pytest

from fetalbeat import Stream
from fetalbeat.methods.doppler.tracked.beat import Interval
from fetalbeat.methods.doppler.tracked.ledger import Retraction, standing
from tests.methods.doppler.sounds import RATE_HZ, beats_in, bursts


def run(*times_s):
    return [Interval(time_s, 500.0, 1.0, True) for time_s in times_s]


def test_a_retraction_takes_back_only_what_came_before_it():
    assert standing([*run(0, 0.5, 1), Retraction(0.25), *run(0.5, 1)]) == run(0, 0.5, 1)
    assert standing([*run(0, 0.5, 1), Retraction(0.25)]) == run(0)


def test_an_interval_that_overlaps_the_last_or_nearly_touches_it_is_left_out():
    assert standing(run(0, 0.5) + run(0.7, 1.2, 1.7)) == run(0, 0.5, 1.7)


@pytest.fixture(scope="module")
def misleading_start():
    """A heart at 150 bpm, of which the first seconds hold only every other beat."""
    times_s = np.arange(0.3, 20, 0.4)
    heard = (times_s > 5) | (np.arange(len(times_s)) % 2 == 0)
    return bursts(times_s[heard], 20, parts=((0, 0.03, 1, 350), (0.1, 0.03, 1, 800)))


def test_a_file_is_mended_as_far_back_as_the_heart_was_heard(misleading_start):
    beats = beats_in(misleading_start)
    beats = beats[beats.valid]
    assert beats.fhr_bpm == pytest.approx(150, abs=6)
    assert beats.time_s[0] < 6


def test_a_stream_never_goes_back_in_time(misleading_start):
    beats = Stream(RATE_HZ).push(misleading_start)
    assert beats.fhr_bpm[[0, -1]] == pytest.approx([75, 150], abs=6)
    assert np.all(np.diff(beats.time_s) >= beats.interval_ms[:-1] / 1000 - 1e-6)
