"""Finding the board by its USB identity. No port is opened, so no other device is disturbed."""

from collections.abc import Callable
from pathlib import Path

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from fetalbeat.core.errors import InputError
from fetalbeat.device.board.channel import LinkLostError
from fetalbeat.device.board.link import Link
from fetalbeat.device.board.ports import open_link
from fetalbeat.device.simulated import SIM_URL

# The Nucleo's ST-LINK/V2-1, with and without its drive.
_BOARD_IDS = {(0x0483, 0x374B), (0x0483, 0x3752)}


def connector(port: str | None) -> Callable[[], Link]:
    """Return a function that opens the board on `port`, or the only one that is plugged in.

    It keeps to that USB device, which may come back under another name and leave its old name to
    another device.
    """
    name = _only_board() if port is None else port
    known = [] if "://" in name else [usb for usb in list_ports.comports() if _is_at(usb, name)]
    if not known or known[0].vid is None:
        return lambda: open_link(name)

    def connect() -> Link:
        same = [usb for usb in list_ports.comports() if _identity(usb) == _identity(known[0])]
        if any(_is_at(usb, name) for usb in same):
            return open_link(name)
        if len(same) == 1 and same[0].serial_number:
            return open_link(same[0].device)
        raise LinkLostError(f"{name}: the board is unplugged. Check its USB cable.")

    return connect


def _only_board() -> str:
    ports = sorted(list_ports.comports())
    boards = [usb.device for usb in ports if (usb.vid, usb.pid) in _BOARD_IDS]
    if len(boards) > 1:
        raise InputError(
            f"there are {len(boards)} Nucleo boards. Give --port one of: {', '.join(boards)}."
        )
    if not boards:
        others = ", ".join(usb.device for usb in ports if usb.vid is not None)
        raise InputError(
            f"no board was found. Plug it in, or give its port with --port"
            f"{others and f' (USB serial ports here: {others})'}. "
            f"To work without one, give --port {SIM_URL}."
        )
    return boards[0]


def _is_at(usb: ListPortInfo, name: str) -> bool:
    return usb.device in (name, str(Path(name).resolve()))


def _identity(usb: ListPortInfo) -> tuple[int | None, int | None, str | None]:
    return usb.vid, usb.pid, usb.serial_number
