import numpy as np
import pytest

from fetalbeat.device.gap_timer import GapTimer

RATE_HZ, BLOCK = 1000, 20


def placed(arrivals_s, overflows=()):
    """Return where each block is put. `arrivals_s` maps the blocks' numbers to times."""
    timer, waiting, firsts = GapTimer(RATE_HZ, 10, jitter_s=0.25), dict(arrivals_s), {}
    for now_s in np.arange(0, max(arrivals_s.values()) + 1, 0.01):
        while waiting and waiting[number := next(iter(waiting))] <= now_s:
            timer.add(number, BLOCK, waiting.pop(number), after_overflow=number in overflows)
        firsts |= {number: first for first, number in timer.poll(now_s)}
    return firsts


def on_time(numbers, pace=1):
    return {number: (number + 1) * BLOCK / RATE_HZ * pace for number in numbers}


def true_places(numbers):
    return {number: number * BLOCK for number in numbers}


@pytest.mark.parametrize("delay_s", [0.2, 0.6, 3])
def test_blocks_that_are_only_delayed_leave_no_gap(delay_s):
    arrivals_s = on_time(range(300))
    arrivals_s |= {number: max(arrivals_s[number], 1 + delay_s) for number in range(50, 300)}
    assert placed(arrivals_s) == true_places(range(300))


@pytest.mark.parametrize("pace", [0.99, 1.01])
def test_a_clock_that_drifts_leaves_no_gap(pace):
    assert placed(on_time(range(2000), pace)) == true_places(range(2000))


@pytest.mark.parametrize(("lost", "overflows"), [(1, [51]), (100, [150]), (20, []), (100, [])])
def test_a_loss_leaves_a_gap_of_its_true_length(lost, overflows):
    numbers = [*range(50), *range(50 + lost, 300)]
    assert placed(on_time(numbers), overflows) == true_places(numbers)


def test_old_blocks_from_a_buffer_that_overflowed_unreported_are_not_given_a_wrong_time():
    arrivals_s = on_time(range(50)) | dict.fromkeys(range(50, 60), 3) | on_time(range(150, 300))
    firsts = placed(arrivals_s)
    assert firsts.items() >= true_places([*range(50), *range(151, 300)]).items()
    assert len(firsts.items() - true_places(arrivals_s).items()) <= 1
