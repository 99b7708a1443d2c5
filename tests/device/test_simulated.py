import time
import tracemalloc

import numpy as np
import pytest

from fetalbeat.core.errors import InputError
from fetalbeat.device import open_link
from fetalbeat.synth import Simulation, adc_codes
from tests.device.cable import blocks_of, read_for
from tests.firmware.oracles import bandpassed


@pytest.mark.parametrize(
    ("url", "scene", "seed"),
    [
        ("sim://?speed=max", "labour", 0),
        ("sim://?scene=moving&seed=3&speed=100", "moving", 3),
        ("sim://speed=max&seed=2", "labour", 2),
    ],
)
def test_it_sends_the_simulators_scene_on_the_simulators_time_axis(url, scene, seed):
    with open_link(url) as link:
        link.start(all_gates=True)
        blocks = blocks_of(read_for(link, 5))
    codes = adc_codes(next(Simulation(scene, seed).gates(link.next_index)))
    expected = bandpassed(((codes.astype(int) - 2048) * 16).astype(np.int16))
    samples = np.concatenate([block.samples for block in blocks])
    assert len(samples) >= 15_000
    np.testing.assert_array_equal(samples, expected[blocks[0].index :][: len(samples)])


def test_by_default_it_never_runs_ahead_of_real_time():
    began_s = time.monotonic()
    with open_link("sim://") as link:
        link.start()
        read_for(link, 0.5)
        assert time.monotonic() - began_s >= link.clock() - 0.02


def test_at_full_speed_it_loses_nothing_and_does_not_grow():
    def peak_bytes_in_a_minute():
        tracemalloc.reset_peak()
        for _ in range(60):
            read_for(link, 1)
        return tracemalloc.get_traced_memory()[1]

    with open_link("sim://?speed=max") as link:
        link.start()
        tracemalloc.start()
        try:
            first, _, third = (peak_bytes_in_a_minute() for _ in range(3))
        finally:
            tracemalloc.stop()
        assert link.lost_samples == 0
    assert third - first < 300_000  # two minutes of the stream are 720 000 bytes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("?scene=nowhere", "no scene 'nowhere'. Use one of: clean, labour"),
        ("?scene=handheld", "no scene 'handheld'"),  # not sampled at the board's rate
        ("?sped=2", "no option 'sped'"),
        ("moving", "no option 'moving'"),
        ("?seed=-1", "no seed"),
        ("?seed=", "no seed"),
        ("?speed=0", "no speed"),
        ("?speed=nan", "no speed"),
        ("?speed=fast", "no speed"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        open_link(f"sim://{options}")
