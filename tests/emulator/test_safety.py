"""Whatever goes wrong, the transducer goes off and the host is told why."""

import pytest
from unicorn.arm_const import UC_ARM_REG_SP

from fetalbeat.device.board.messages import Decoder, Samples, Start, encode
from fetalbeat.kernels.protocol import Fault
from sim.image import RAM_START
from sim.unicorn_board import UnicornBoard
from sim.unicorn_board.core import ENDLESS_LOOP
from tests.emulator.scenarios import connect


def jump_into_nothing(board):
    board.core.jump(0x6000_0000)


def overflow_the_stack(board):
    board.core.uc.reg_write(UC_ARM_REG_SP, RAM_START)


def hang_the_main_loop(board):
    board.core.jump(ENDLESS_LOOP)


def stop_the_tick(board):
    board.timers.next_tick_s = float("inf")


@pytest.mark.parametrize(
    ("mishap", "off_within_s", "reported"),
    [
        (UnicornBoard.reset, 0, 0),
        (jump_into_nothing, 0.001, Fault.CRASH),
        (overflow_the_stack, 0.001, Fault.CRASH),
        (UnicornBoard.cut_clock, 0.001, Fault.CRASH | Fault.CLOCK),
        (hang_the_main_loop, 0.26, Fault.WATCHDOG),
        (stop_the_tick, 0.26, Fault.WATCHDOG),
    ],
)
def test_a_mishap_turns_the_transducer_off_and_is_reported(
    each_elf, mishap, off_within_s, reported
):
    board = UnicornBoard(each_elf)
    connect(board).start()
    assert board.transducer_on
    mishap(board)
    board.run(off_within_s)
    assert not board.transducer_on
    assert connect(board).identity.faults == reported
    assert not board.transducer_on


def test_the_fault_handler_turns_the_transducer_off_without_waiting_for_its_reset(elf):
    board = UnicornBoard(elf)
    connect(board).start()
    jump_into_nothing(board)
    board.core.run(1)
    board.core.run(100)  # the core alone, so that no reset is carried out
    assert not board.transducer_on


def test_the_transducer_is_off_at_every_step_of_start_up(elf):
    board = UnicornBoard(elf)
    while not board.core.asleep:
        board.core.run(3)
        assert not board.transducer_on
    assert board.timers.strobes_s


@pytest.mark.parametrize("mishap", [jump_into_nothing, hang_the_main_loop])
def test_a_fault_is_forgotten_at_the_next_reset(elf, mishap):
    board = UnicornBoard(elf)
    board.run(0.05)
    mishap(board)
    board.run(0.3)
    assert connect(board).identity.faults
    board.reset()
    assert not connect(board).identity.faults


def test_without_its_clock_the_board_says_so_and_never_drives_the_transducer(elf):
    board = UnicornBoard(elf)
    board.cut_clock()
    assert connect(board).identity.faults == Fault.CLOCK
    board.write(encode(Start()))
    board.run(0.1)
    assert any(isinstance(message, Samples) for message in Decoder().feed(board.read(1000)))
    assert not board.transducer_on
