from dataclasses import replace

import numpy as np
import pytest

from fetalbeat.core.beats import Beats
from fetalbeat.methods.validation import RULES_2020, Rules, validate

RULES_2011 = Rules()


def verdicts(intervals_ms, rules=RULES_2011):
    """One character an interval: + for valid, - for rejected."""
    valid = validate(Beats.from_intervals(intervals_ms), rules).valid
    return "".join("+" if each else "-" for each in valid)


@pytest.mark.parametrize(
    ("last_ms", "next_ms", "accepted"),
    [
        (500, 529.9, True),
        (500, 530, False),
        (500, 480.1, True),
        (500, 480, False),
        (310, 312.9, True),
        (310, 313, False),
        (310, 308.1, True),
        (310, 308, False),
    ],
)
def test_a_step_must_keep_within_equation_4(last_ms, next_ms, accepted):
    assert verdicts([last_ms] * 4 + [next_ms])[-1] == ("+" if accepted else "-")


def test_it_takes_three_good_steps_in_a_row():
    assert verdicts([450] * 3) == "---"
    assert verdicts([450] * 4) == "++++"


def test_a_doubled_interval_is_rejected_and_its_neighbours_are_kept():
    assert verdicts([450] * 4 + [900] + [450] * 4) == "++++-++++"


def test_a_fall_too_steep_forwards_is_accepted_backwards_unless_the_limits_swap():
    falling_ms = [500, 478, 458, 440, 424]
    assert verdicts(falling_ms) == "++++-"
    assert verdicts(falling_ms, Rules(swap_backwards=True)) == "-----"


def test_the_2020_rules_take_back_a_steep_slope_but_not_a_spike():
    slope_ms = [450] * 4 + [500, 560] + [620] * 4
    assert verdicts(slope_ms) == "++++--++++"
    assert verdicts(slope_ms, RULES_2020) == "++++++++++"
    assert verdicts([450] * 4 + [900] + [450] * 4, RULES_2020) == "++++-++++"


@pytest.mark.parametrize(("spike_ms", "verdict"), [(5.9, "+"), (6, "-"), (-5.9, "+"), (-6, "-")])
def test_a_spike_counts_from_35_square_milliseconds(spike_ms, verdict):
    assert verdicts([300] * 4 + [300 + spike_ms] + [300] * 4, RULES_2020)[4] == verdict


def test_nothing_is_taken_back_across_a_hole():
    beats = Beats.from_intervals([400] * 4 + [500] + [600] * 4)
    assert validate(beats, RULES_2020).valid[4]
    parted = replace(beats, time_s=beats.time_s + 5 * (np.arange(9) > 4))
    assert not validate(parted, RULES_2020).valid[4]


def test_wrong_values_in_a_row_do_not_vouch_for_each_other():
    assert verdicts([450] * 4 + [282, 280, 280] + [450] * 4, RULES_2020) == "++++---++++"


def test_an_invalid_interval_stays_invalid():
    assert verdicts([150] * 6, RULES_2020) == "------"


@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_intervals_are_all_rejected(count):
    assert verdicts([450] * count, RULES_2020) == "-" * count
