"""The application when its main loop or its link falls behind."""

import numpy as np

from fetalbeat.device.board import messages as m
from tests.firmware import oracles, scripts

INPUTS = oracles.white_inputs(1.5)
EXPECTED = oracles.bandpassed(INPUTS)


def run(driver, script, first_index=0):
    """Checks every sample, and returns the numbers of the missing blocks and the last status."""
    decoder = m.Decoder()
    messages = decoder.feed(driver(["board"], scripts.START_ALL_GATES + script))
    assert decoder.rejected_frames == 0
    missing = set(range(len(INPUTS) // 30))
    for frame in (message for message in messages if isinstance(message, m.Samples)):
        at = (frame.index - first_index) % 2**32
        np.testing.assert_array_equal(frame.values.T, EXPECTED[at : at + 30])
        missing.remove(at // 30)
    return sorted(missing), [message for message in messages if isinstance(message, m.Status)][-1]


def late_loop(blocks):
    """A script in which the main loop does not run while blocks 20 and on are sampled."""
    before, during, after = np.split(INPUTS, [600, 600 + 30 * blocks])
    catch_up = (scripts.POLL + scripts.DRAIN) * 4
    return scripts.blocks(before) + scripts.ticks(during) + catch_up + scripts.blocks(after)


def test_a_stalled_link_never_stalls_sampling(driver):
    before, during, after = np.split(INPUTS, [600, 3600])
    stall = scripts.blocks(during, scripts.POLL) + scripts.DRAIN
    missing, status = run(driver, scripts.blocks(before) + stall + scripts.blocks(after))
    assert missing == list(range(25, 120))  # the queue holds five frames
    assert status.overruns == 0
    assert status.unsent_frames == len(missing) + 3  # and one of four statuses


def test_a_main_loop_that_is_30_ms_late_loses_nothing(driver):
    missing, status = run(driver, late_loop(3))
    assert (missing, status.overruns) == ([], 0)


def test_an_overrun_is_counted_and_nothing_filtered_across_it_is_sent(driver):
    missing, status = run(driver, late_loop(10))
    assert status.overruns == 7
    assert missing == list(range(23, 30 + 4))


def test_the_stream_carries_on_where_the_index_wraps(driver):
    first = 2**32 - 1000
    script = b"i" + np.uint32(first).tobytes() + scripts.blocks(INPUTS)
    missing, status = run(driver, script, first)
    assert (missing, status.overruns) == ([], 0)
