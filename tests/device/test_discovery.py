"""Discovery, with a made-up list of ports whose devices are the tests' own pseudo-terminals."""

import os
import select

import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from fetalbeat.core.errors import InputError
from fetalbeat.device import LinkLostError
from fetalbeat.device.board.discovery import connector
from fetalbeat.device.serial_ports import locator
from tests.device.plug import Plug


def usb(device, vid=0x0483, pid=0x374B, serial_number="066F"):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.pid, port.serial_number = vid, pid, serial_number
    return port


@pytest.fixture
def ports(monkeypatch):
    listed = []
    monkeypatch.setattr(list_ports, "comports", lambda: list(listed))
    return listed


@pytest.fixture
def bystander():
    """The name of another device. Writing to it fails the test."""
    device, host = os.openpty()
    yield os.ttyname(host)
    assert not select.select([device], [], [], 0)[0]
    os.close(device)
    os.close(host)


def test_the_board_is_found_among_other_devices(ports, bystander, tmp_path):
    with Plug(tmp_path / "ttyACM1") as plug:
        ports += [usb(bystander, vid=0x2341), usb(bystander, pid=0x5740), usb(plug.name)]
        with connector(None)() as link:
            assert link.name == plug.name


def test_without_a_board_the_other_ports_are_named_and_left_alone(ports, bystander):
    ports.append(usb(bystander, vid=0x0403, pid=0x6001))
    with pytest.raises(InputError, match=f"no board was found.*{bystander}.*--port sim://"):
        connector(None)


def test_of_two_boards_neither_is_guessed(ports, bystander, tmp_path):
    ports += [usb(bystander), usb(str(tmp_path / "ttyACM1"), serial_number="0670")]
    with pytest.raises(InputError, match=r"2 Nucleo boards\. Give --port one of: .*ttyACM1"):
        connector(None)


@pytest.mark.parametrize("named", [False, True])
def test_the_board_is_followed_when_another_takes_its_name(ports, bystander, tmp_path, named):
    ports.append(usb(bystander))
    connect = connector(bystander if named else None)
    ports[0] = usb(bystander, serial_number="0670")
    with pytest.raises(LinkLostError, match="unplugged"):
        connect()
    with Plug(tmp_path / "ttyACM1") as plug:
        ports.append(usb(plug.name))
        with connect() as link:
            assert link.name == plug.name


@pytest.mark.parametrize("failures", [1, 100])
def test_a_listing_that_fails_as_a_device_vanishes_is_no_crash(ports, monkeypatch, failures):
    ports.append(usb("/dev/ttyACM7"))
    locate, left = locator("/dev/ttyACM7"), iter(range(failures))

    def comports():
        if next(left, None) is not None:
            int(None, 16)  # as pyserial does with a sysfs file that is gone
        return []

    monkeypatch.setattr(list_ports, "comports", comports)
    with pytest.raises(LinkLostError, match="USB cable"):
        locate()
