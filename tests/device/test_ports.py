"""Opening links through pyserial, on pseudo-terminals and sockets that the tests make."""

import errno
import os
import select
import socket
import threading
from contextlib import contextmanager

import numpy as np
import pytest

from fetalbeat.core.errors import InputError
from fetalbeat.device import LinkLostError, VirtualBoard, open_link
from tests.device.cable import blocks_of, read_for
from tests.firmware.oracles import bandpassed, white_inputs

INPUTS = white_inputs(60)


@contextmanager
def board_behind(connect):
    """Runs a virtual board in real time on the stream that `connect` gives, and then closes it."""
    done = threading.Event()

    def serve():
        board = VirtualBoard([INPUTS], speed=1)
        with connect() as stream:
            while not done.is_set():
                if select.select([stream], [], [], 0)[0]:
                    board.write(os.read(stream.fileno(), 4096))
                os.write(stream.fileno(), board.read(4096))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(10)


@pytest.fixture
def terminal():
    """The device's end of a pseudo-terminal, and the name of the host's."""
    tty = pytest.importorskip("tty")
    device, host = os.openpty()
    tty.setraw(host)
    with os.fdopen(device, "r+b", buffering=0) as stream:
        yield stream, os.ttyname(host)
    os.close(host)


def assert_streams(link):
    link.start(0)
    blocks = blocks_of(read_for(link, 0.3) + link.stop())
    samples = np.concatenate([block.selected for block in blocks])
    np.testing.assert_array_equal(samples, bandpassed(INPUTS)[blocks[0].index : link.next_index, 0])


def test_a_device_streams_until_it_is_unplugged(terminal):
    stream, name = terminal
    with board_behind(lambda: stream):
        link = open_link(name)
        assert_streams(link)
    with link, pytest.raises(LinkLostError, match="USB cable"):
        read_for(link, 10)


def test_a_pyserial_url_streams():
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        board_behind(lambda: server.accept()[0]),
        open_link(f"socket://127.0.0.1:{server.getsockname()[1]}") as link,
    ):
        assert_streams(link)


def test_a_port_in_use_is_called_busy(terminal):
    stream, name = terminal
    with (
        board_behind(lambda: stream),
        open_link(name),
        pytest.raises(InputError, match=f"{name}: another program is using the port"),
    ):
        open_link(name)


def test_a_port_without_permission_says_which_group_to_join(terminal, monkeypatch):
    def deny(*_):  # not by the file's mode, which does not bind root
        raise PermissionError(errno.EACCES, "Permission denied")

    _, name = terminal
    with monkeypatch.context() as patch:
        patch.setattr(os, "open", deny)
        with pytest.raises(InputError, match=f"{name}: .*no permission.*dialout"):
            open_link(name)


def test_a_device_that_only_echoes_is_not_this_board():
    with pytest.raises(InputError, match="loop://: no fetalbeat board answers"):
        open_link("loop://")


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(InputError, match="ttyACM9: there is no such port"):
        open_link(str(tmp_path / "ttyACM9"))


def test_a_file_or_an_unknown_url_is_no_port(tmp_path):
    file = tmp_path / "labour.wav"
    file.write_bytes(b"RIFF")
    for name in (str(file), "carrier-pigeon://"):
        with pytest.raises(InputError, match="cannot be opened as a serial port"):
            open_link(name)
    assert file.read_bytes() == b"RIFF"
