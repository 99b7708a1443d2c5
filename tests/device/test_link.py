import numpy as np
import pytest

from fetalbeat.core.errors import InputError
from fetalbeat.device import Link, LinkLostError, Status
from fetalbeat.device.board import messages as m
from fetalbeat.kernels.protocol import PROTOCOL_LEVEL, Fault
from tests.device.cable import Cable, blocks_of, read_for
from tests.firmware.oracles import bandpassed, white_inputs

INPUTS = white_inputs(40)
EXPECTED = bandpassed(INPUTS)


@pytest.fixture
def cable():
    return Cable([INPUTS])


@pytest.fixture
def link(cable):
    return Link(cable, cable.clock, "COM7")


def assert_true(blocks):
    assert blocks
    for block in blocks:
        expected = EXPECTED[block.index : block.index + len(block.samples)]
        np.testing.assert_array_equal(block.selected, expected[:, block.gate])
        if block.samples.shape[1] > 1:
            np.testing.assert_array_equal(block.samples, expected)


@pytest.mark.parametrize("all_gates", [False, True])
@pytest.mark.parametrize("gate", [None, 0, 2])
def test_every_sample_arrives_and_equals_the_hosts_kernel(link, gate, all_gates):
    link.start(gate, all_gates)
    first = link.next_index
    events = read_for(link, 5) + link.stop()
    blocks = blocks_of(events)
    assert_true(blocks)
    assert [block.index for block in blocks] == list(range(first, link.next_index, 30))
    assert {block.samples.shape for block in blocks} == {(30, 3 if all_gates else 1)}
    assert gate is None or {event.gate for event in events} == {gate}
    assert sum(isinstance(event, Status) for event in events) == 20
    assert (link.lost_samples, link.rejected_frames) == (0, 0)
    assert link.baud == (230400 if all_gates else 115200)


def test_the_gate_can_change_in_mid_stream_with_no_loss(link):
    link.start(0)
    events = read_for(link, 0.5)
    link.start(2)
    blocks = blocks_of(events + read_for(link, 0.5))
    assert_true(blocks)
    assert (blocks[0].gate, blocks[-1].gate, link.lost_samples) == (0, 2, 0)


def test_a_pause_keeps_the_time_axis_and_is_no_loss(cable, link):
    link.start(all_gates=True)
    link.stop()
    for _ in range(500):  # ten seconds in which the host does nothing, and the session lapses
        cable.read(0)
    link.start(all_gates=True)
    blocks = blocks_of(read_for(link, 0.5))
    assert_true(blocks)
    assert (blocks[0].index > 30_000, link.lost_samples) == (True, 0)


@pytest.mark.parametrize("all_gates", [False, True])
@pytest.mark.parametrize("error_rate", [1e-4, 3e-3])
@pytest.mark.parametrize("seed", range(3))
def test_damage_costs_only_the_damaged_frames_and_all_are_counted(seed, error_rate, all_gates):
    cable = Cable([INPUTS], seed)
    link = Link(cable, cable.clock)
    link.raise_baud(460800)
    cable.error_rate = error_rate
    link.start(1, all_gates)
    first = link.next_index
    blocks = blocks_of(read_for(link, 10) + link.stop())

    assert_true(blocks)
    assert link.lost_samples > 0
    assert link.lost_samples + 30 * len(blocks) == link.next_index - first
    lost = set(range(first, link.next_index, 30)) - {block.index for block in blocks}
    for index in lost:
        rows = EXPECTED[index : index + 30].T[slice(None) if all_gates else [1]]
        sent = m.encode(m.Samples(index=index, gate=1, gate_count=len(rows), values=rows))
        assert sent not in cable.delivered


def test_a_stall_leaves_a_gap_of_its_true_length(cable, link):
    link.start()
    events = read_for(link, 1)
    cable.stalled = True
    assert read_for(link, 1.49) == []
    cable.stalled = False
    assert_true(blocks_of(events + read_for(link, 1)))
    assert link.lost_samples == pytest.approx(4500, abs=30)


@pytest.mark.parametrize("direction", ["top_baud_to_board", "top_baud_to_host"])
def test_both_ends_fall_back_if_a_raised_rate_fails(cable, link, direction):
    setattr(cable, direction, 115200)
    assert not link.raise_baud(921600)
    assert link.baud == cable.baudrate == cable.board.firmware.baud == 115200
    with pytest.raises(InputError, match=r"COM7: all gates need 230400 baud.*selected gate alone"):
        link.start(all_gates=True)
    link.start()
    assert_true(blocks_of(read_for(link, 0.5)))


def test_a_rate_that_the_board_lacks_is_refused(link):
    with pytest.raises(InputError, match="from 115200 to 921600"):
        link.raise_baud(3_000_000)


@pytest.mark.parametrize("all_gates", [False, True])
def test_a_board_left_streaming_by_a_killed_program_can_be_greeted(cable, link, all_gates):
    link.start(all_gates=all_gates)
    for _ in range(10):
        cable.read(0)
    second = Link(cable, cable.clock)
    second.start()
    assert_true(blocks_of(read_for(second, 0.5)))
    assert second.lost_samples == 0


def test_closing_leaves_the_board_as_it_was_found(cable, link):
    with link:
        link.start(all_gates=True)
    cable.read(0)
    firmware = cable.board.firmware
    assert (firmware.transducer_on, firmware.baud, cable.closed) == (False, 115200, True)


@pytest.mark.parametrize(
    ("all_gates", "cause", "within_s"),
    [(False, "was reset", 0.3), (True, "stopped answering", 2.1)],
)
def test_a_reset_of_the_board_is_noticed(cable, link, all_gates, cause, within_s):
    link.start(all_gates=all_gates)
    read_for(link, 1)
    cable.reset_board()
    with link, pytest.raises(LinkLostError, match=f"COM7: .*{cause}"):
        read_for(link, within_s)


def test_a_host_that_was_suspended_gets_its_samples_before_the_error(cable, link):
    link.start()
    for _ in range(150):
        cable.read(0)
    blocks = blocks_of(link.read())
    assert_true(blocks)
    assert len(blocks) == 200
    with pytest.raises(LinkLostError, match="heard nothing from this program for 2 s"):
        link.read()


def test_unplugging_is_one_clear_error(cable, link):
    link.start()
    cable.unplugged = True
    with link, pytest.raises(LinkLostError, match=r"COM7: .*stopped working.*cable"):
        link.read()
    assert cable.closed


class OtherFirmware(Cable):
    """Changes each message from the board."""

    def __init__(self, change):
        super().__init__()
        self._change, self._decoder = change, m.Decoder()

    def read(self, size):
        messages = self._decoder.feed(super().read(size))
        return b"".join(m.encode(type(old)(**self._change(vars(old)))) for old in messages)


def with_identity(**fields):
    return OtherFirmware(lambda old: old | fields if "level" in old else old)


@pytest.mark.parametrize(("step", "remedy"), [(-1, "it, run `make flash`"), (1, "upgrade")])
def test_a_firmware_mismatch_is_named_with_its_remedy(step, remedy):
    cable = with_identity(level=PROTOCOL_LEVEL + step)
    with pytest.raises(InputError, match=f"level {PROTOCOL_LEVEL + step}, .*{remedy}"):
        Link(cable, cable.clock)
    assert cable.closed


def test_a_board_without_its_clock_is_not_started():
    cable = with_identity(faults=Fault.CLOCK)
    with pytest.raises(InputError, match="clock did not start"):
        Link(cable, cable.clock).start()


def test_the_index_goes_on_where_the_boards_wraps():
    first = 2**32 - 1000
    cable = OtherFirmware(
        lambda old: old | {"index": (old["index"] + first) % 2**32} if "index" in old else old
    )
    link = Link(cable, cable.clock)
    link.start()
    indexes = [block.index for block in blocks_of(read_for(link, 1))]
    assert indexes[0] < 2**32 < indexes[-1]
    assert (set(np.diff(indexes)), link.lost_samples) == ({30}, 0)
