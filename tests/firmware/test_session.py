"""The board's side of the protocol, on the PC port."""

import numpy as np
import pytest

from fetalbeat.device.board import messages as m
from fetalbeat.kernels.pc_port import PcPort
from fetalbeat.kernels.protocol import PROTOCOL_LEVEL, Result


def run(board, seconds, level=0):
    inputs = np.full((round(seconds * 3000), 3), level, np.int16)
    return m.Decoder().feed(board.run(inputs))


def ask(board, command):
    board.receive(m.encode(command))
    (answer,) = [found for found in run(board, 0.05) if isinstance(found, m.Identity | m.Reply)]
    return answer


@pytest.fixture
def board():
    board = PcPort()
    ask(board, m.Hello())
    return board


def test_after_a_reset_the_board_is_silent_and_obeys_only_hello():
    board = PcPort()
    assert run(board, 3) == []
    assert ask(board, m.Start()).result == Result.NO_SESSION
    assert not board.transducer_on
    assert ask(board, m.Hello(tag=5)) == m.Identity(
        tag=5, level=PROTOCOL_LEVEL, faults=0, max_baud=921600, index=9150
    )


@pytest.mark.parametrize("ending", [m.Stop(), m.Hello()])
def test_the_transducer_is_on_only_while_streaming(board, ending):
    assert not board.transducer_on
    ask(board, m.Start())
    assert board.transducer_on
    ask(board, ending)
    assert not board.transducer_on
    assert run(board, 1) == []


@pytest.mark.parametrize("noise", [b"", b"\0junk\0", m.encode(m.Reply(tag=0, result=0, index=0))])
def test_two_seconds_with_no_command_end_the_session(board, noise):
    ask(board, m.SetBaud(baud=460800))
    ask(board, m.Start())
    for _ in range(19):
        board.receive(noise)
        run(board, 0.1)
    assert (board.transducer_on, board.baud) == (True, 460800)
    run(board, 0.1)
    assert (board.transducer_on, board.baud) == (False, 115200)
    assert ask(board, m.KeepAlive()).result == Result.NO_SESSION


def test_keep_alives_keep_the_stream_going(board):
    ask(board, m.Start())
    for _ in range(3):
        run(board, 1.9)
        assert ask(board, m.KeepAlive()).result == Result.DONE
    assert board.transducer_on


@pytest.mark.parametrize(
    "command",
    [
        m.Start(gate=3),
        m.Start(gate_count=0),
        m.Start(gate_count=2),
        m.Start(gate_count=3),  # too much for the base rate
        m.SetBaud(baud=9600),
        m.SetBaud(baud=921601),
    ],
)
def test_what_cannot_work_is_refused_and_changes_nothing(board, command):
    assert ask(board, command).result == Result.REFUSED
    assert (board.transducer_on, board.baud) == (False, 115200)


def test_the_rate_does_not_change_under_a_stream(board):
    ask(board, m.Start())
    assert ask(board, m.SetBaud(baud=230400)).result == Result.REFUSED


def test_the_reply_leaves_before_the_rate_changes(board):
    board.receive(m.encode(m.SetBaud(baud=230400)))
    sent = b""
    while board.baud == 115200:
        sent += board.run(np.zeros((1, 3), np.int16))
        assert len(sent) < 100
    assert [reply.result for reply in m.Decoder().feed(sent)] == [Result.DONE]


def test_a_repeated_command_gets_the_same_reply(board):
    assert ask(board, m.Start()) == ask(board, m.Start())
    assert ask(board, m.Stop()) == ask(board, m.Stop())


def test_status_counts_clipping_and_damaged_commands(board):
    ask(board, m.Start(gate=2))
    board.receive(m.encode(m.Stop())[:-2] + b"\0")
    sent = run(board, 0.75, level=[-32768, 32000, 32752])
    status = [message for message in sent if isinstance(message, m.Status)][-1]
    assert (status.gate, status.clipped, status.rejected_frames) == (2, (750, 0, 750), 1)
    assert board.transducer_on
