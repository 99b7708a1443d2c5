"""Opening a link from the name of a port."""

import errno
import sys
import time

import serial

from fetalbeat.core.errors import InputError
from fetalbeat.device.board.channel import PORT_ERRORS, LinkLostError
from fetalbeat.device.board.link import Link
from fetalbeat.device.simulated import SIM_URL, simulated_board
from fetalbeat.kernels.protocol import BASE_BAUD

_READ_TIMEOUT_S = 0.02  # two blocks: little delay, and few enough reads to cost little
_WRITE_TIMEOUT_S = 1.0  # a command is a dozen bytes, so a port that takes this long is stuck


def open_link(name: str) -> Link:
    """Greet the board on a device (`/dev/ttyACM0`, `COM3`), a pyserial URL, or `sim://`."""
    if name.startswith(SIM_URL):
        board = simulated_board(name)
        return Link(board, board.clock, name)
    try:
        port = serial.serial_for_url(
            name,
            baudrate=BASE_BAUD,
            timeout=_READ_TIMEOUT_S,
            write_timeout=_WRITE_TIMEOUT_S,
            exclusive=True,
        )
    except (*PORT_ERRORS, ValueError) as error:
        raise _refusal(name, error) from error
    return Link(port, _clock, name)


def _clock() -> float:
    """Seconds that also pass while the computer sleeps, so that such a gap has its true length."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.monotonic()


def _refusal(name: str, error: Exception) -> InputError:
    code = getattr(error, "errno", None)
    # On Windows pyserial gives no code but names the exception, and a port that is in use is
    # what raises PermissionError there.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError(" in str(error):
        return InputError(
            f"{name}: another program is using the port. Close it (another fetalbeat, a serial "
            "terminal or ModemManager) and try again."
        )
    if code in (errno.EACCES, errno.EPERM):
        return InputError(
            f"{name}: you have no permission to use the port. Join the group that owns it (on most "
            "Linux systems: sudo usermod -aG dialout $USER), then log in again."
        )
    if code == errno.ENOENT or "FileNotFoundError(" in str(error):
        return LinkLostError(
            f"{name}: there is no such port. "
            f"Plug the board in, or use {SIM_URL} to work without one."
        )
    return LinkLostError(
        f"{name}: it cannot be opened as a serial port ({error}). "
        f"Give a device such as /dev/ttyACM0 or COM3, a pyserial URL, or {SIM_URL}."
    )
