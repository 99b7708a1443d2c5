"""The waveforms and the serial rates, as they follow from what the firmware writes to registers."""

import pytest

from sim.unicorn_board import UnicornBoard
from tests.emulator.scenarios import (
    assert_equal_to_the_hosts_kernel,
    connect,
    full_scale_noise,
    listen,
)


@pytest.fixture(scope="module")
def streaming(elf):
    board = UnicornBoard(elf)
    connect(board).start()
    return board


def test_the_clocks_are_168_42_and_84_mhz(streaming):
    clocks = streaming.clocks
    assert (clocks.core_hz, clocks.apb1_hz, clocks.apb2_hz) == (168e6, 42e6, 84e6)


def test_a_burst_of_60_us_at_1_mhz_comes_3000_times_a_second(streaming):
    burst = streaming.timers.burst
    assert (burst.carrier_hz, burst.cycles, burst.duty) == pytest.approx((1e6, 60, 0.5))
    assert streaming.timers.period_s == pytest.approx(1 / 3000, abs=1e-12)


def test_the_strobes_last_3_us_and_fall_at_99_147_and_195_us_while_the_reference_runs(streaming):
    strobes, reference = streaming.timers.strobes, streaming.timers.reference
    assert [strobe.rise_s for strobe in strobes] == pytest.approx([96e-6, 144e-6, 192e-6])
    assert streaming.timers.strobes_s == pytest.approx([99e-6, 147e-6, 195e-6])
    assert reference.carrier_hz == streaming.timers.burst.carrier_hz
    assert reference.cycles / reference.carrier_hz > strobes[-1].fall_s


def test_the_tick_stays_at_250_us_into_the_period(streaming):
    for _ in range(2):
        assert streaming.timers.tick_phase_s == pytest.approx(250e-6, abs=1e-9)
        streaming.run(0.5)


@pytest.mark.parametrize("baud", [230400, 460800, 921600])
def test_a_raised_rate_is_met_within_1_percent_and_carries_all_gates(elf, baud):
    inputs = full_scale_noise(seconds=1)
    board = UnicornBoard(elf, [inputs])
    link = connect(board)
    assert board.usart.baud == pytest.approx(115200, rel=0.01)
    assert link.raise_baud(baud)
    assert board.usart.baud == pytest.approx(baud, rel=0.01)
    link.start(all_gates=True)
    blocks, _ = listen(link, 0.3)
    assert_equal_to_the_hosts_kernel(blocks, inputs)
    assert (link.lost_samples, link.rejected_frames) == (0, 0)


def test_both_ends_fall_back_when_the_hosts_adapter_cannot_follow(elf):
    class SlowAdapter(UnicornBoard):
        baudrate = 115200  # takes a new rate and does not use it

    board = SlowAdapter(elf)
    link = connect(board)
    assert not link.raise_baud(921600)
    link.start()
    blocks, _ = listen(link, 0.1)
    assert blocks
    assert board.usart.baud == pytest.approx(115200, rel=0.01)


def test_a_stalled_link_loses_frames_but_never_stalls_sampling(elf):
    inputs = full_scale_noise(seconds=3)
    board = UnicornBoard(elf, [inputs])
    link = connect(board)
    link.start()
    board.cable.stalled = True
    before, _ = listen(link, 1)
    board.cable.stalled = False
    after, reports = listen(link, 1.5)

    assert_equal_to_the_hosts_kernel(before + after, inputs)
    assert link.next_index / 3000 == pytest.approx(board.clock(), abs=0.05)
    assert 0.7 < link.lost_samples / 3000 < 1.05
    assert reports[-1].unsent_frames >= link.lost_samples / 30
    assert reports[-1].overruns == 0
