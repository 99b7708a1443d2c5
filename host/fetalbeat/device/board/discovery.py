"""Finding the board by its USB identity. No port is opened, so no other device is disturbed."""

from collections.abc import Callable

from fetalbeat.core.errors import InputError
from fetalbeat.device.board.link import Link
from fetalbeat.device.board.ports import open_link
from fetalbeat.device.serial_ports import listed_ports, locator, usb_ports_hint
from fetalbeat.device.sim_url import SIM_URL

# The Nucleo's ST-LINK/V2-1, with and without its drive.
_BOARD_IDS = {(0x0483, 0x374B), (0x0483, 0x3752)}


def connector(port: str | None) -> Callable[[], Link]:
    """Return a function that opens the board on `port`, or the only one that is plugged in.

    It keeps to that USB device, whatever name the device has by then.
    """
    locate = locator(_only_board() if port is None else port)
    return lambda: open_link(locate())


def _only_board() -> str:
    boards = [usb.device for usb in listed_ports() if (usb.vid, usb.pid) in _BOARD_IDS]
    if len(boards) > 1:
        raise InputError(
            f"there are {len(boards)} Nucleo boards. Give --port one of: {', '.join(boards)}."
        )
    if not boards:
        raise InputError(
            f"no board was found. Plug it in, or give its port with --port{usb_ports_hint()}. "
            f"To work without one, give --port {SIM_URL}. For a handheld Doppler, give "
            "--device audio, and for a bedside monitor --device series50."
        )
    return boards[0]
