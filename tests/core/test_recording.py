import numpy as np
import pytest

from fetalbeat import InputError, Recording
from fetalbeat.core.recording import select_channels, watch

VALUES = np.arange(600_000.0).reshape(-1, 2)


def test_blocks_are_bounded_and_add_up_to_the_samples():
    blocks = list(Recording.from_samples(VALUES, 1000).blocks())
    assert len(blocks) > 1
    assert np.array_equal(np.concatenate(blocks), VALUES)


@pytest.mark.parametrize(
    ("start_s", "stop_s", "rows"),
    [
        (1, 2, slice(1000, 2000)),
        (-5, 0.002, slice(2)),
        (299.999, 999, slice(-1, None)),
        (2, 1, slice(0)),
    ],
)
def test_a_stretch_is_cut_to_what_there_is(start_s, stop_s, rows):
    assert np.array_equal(
        Recording.from_samples(VALUES, 1000).samples(start_s, stop_s), VALUES[rows]
    )


def test_selected_channels_keep_their_names():
    second = select_channels(Recording.from_samples(VALUES, 1000, channels=["a", "b"]), [1])
    assert second.channels == ("b",)
    assert np.array_equal(second.samples(), VALUES[:, 1:])


def test_progress_rises_to_one():
    shares = []
    watch(Recording.from_samples(VALUES, 1000), shares.append).samples()
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[-1] == 1


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (VALUES, {"rate_hz": 0}, "sample rate"),
        (VALUES, {"rate_hz": float("nan")}, "sample rate"),
        (VALUES, {"rate_hz": 1000, "kind": "beats"}, "no kind of signal"),
        (VALUES, {"rate_hz": 1000, "channels": ["a"]}, "one name a channel"),
        (VALUES.T, {"rate_hz": 1000}, "shape"),
        (np.zeros((9, 0)), {"rate_hz": 1000}, "shape"),
        (["one", "two"], {"rate_hz": 1000}, "numbers"),
        (np.ones(9) * 1j, {"rate_hz": 1000}, "numbers"),
    ],
)
def test_what_is_no_recording_is_refused(samples, options, cause):
    with pytest.raises(InputError, match=cause):
        Recording.from_samples(samples, **options)
