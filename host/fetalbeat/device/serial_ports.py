"""Serial ports: listing them, opening one, and following a USB adapter to its new name."""

import errno
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol

import serial
from serial.tools.list_ports_common import ListPortInfo

from fetalbeat.core.errors import InputError
from fetalbeat.device.interface import LinkLostError
from fetalbeat.device.sim_url import SIM_URL

if sys.platform == "win32":
    PORT_ERRORS = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)  # pyserial lets the second through as a port vanishes

READ_BYTES = 1 << 16
"""More than arrives in one read, so that each read lasts the port's time-out."""

_READ_TIMEOUT_S = 0.02  # little delay, and few enough reads to cost little
_WRITE_TIMEOUT_S = 1.0  # a command is a dozen bytes, so a port that takes this long is stuck
_LISTING_TRIES = 3


class Port(Protocol):
    """The part of pyserial's interface that the devices use."""

    @property
    def baudrate(self) -> int: ...

    @baudrate.setter
    def baudrate(self, baud: int) -> None: ...

    def read(self, size: int, /) -> bytes:
        """Return at most `size` bytes after a short wait, in which the link's clock moves on."""

    def write(self, data: bytes, /) -> object: ...

    def close(self) -> None: ...


def open_port(name: str, baud: int) -> Port:
    """Open a device (`/dev/ttyACM0`, `COM3`) or a pyserial URL, with 8 bits and no parity."""
    try:
        return serial.serial_for_url(
            name,
            baudrate=baud,
            timeout=_READ_TIMEOUT_S,
            write_timeout=_WRITE_TIMEOUT_S,
            exclusive=True,
        )
    except (*PORT_ERRORS, ValueError, OverflowError) as error:
        raise _refusal(name, error) from error


@contextmanager
def port_in_use(name: str) -> Iterator[None]:
    """Turn the failure of a read or a write into `LinkLostError`."""
    try:
        yield
    except PORT_ERRORS as error:
        raise LinkLostError(f"{name}: the port stopped working. Check the USB cable.") from error


def listed_ports() -> list[ListPortInfo]:
    """Return the system's serial ports. None is opened."""
    from serial.tools import list_ports  # not at the top: sim:// must run where this cannot load

    for _ in range(_LISTING_TRIES):
        # pyserial raises these if a device is unplugged while it reads the device's description.
        with suppress(TypeError, ValueError, OSError):
            return sorted(list_ports.comports())
    raise LinkLostError("the serial ports cannot be listed. Check the USB cables, and try again.")


def usb_ports_hint() -> str:
    """Return the names of the USB serial ports in brackets, for a message; empty without any."""
    names = ", ".join(usb.device for usb in listed_ports() if usb.vid is not None)
    return names and f" (USB serial ports here: {names})"


def locator(name: str) -> Callable[[], str]:
    """Return a function that gives the present name of the USB device that is now at `name`.

    After a replug, the device may have another name, and another device may have its old one.
    """
    known = [] if "://" in name else [usb for usb in listed_ports() if _is_at(usb, name)]
    if not known or known[0].vid is None:
        return lambda: name

    def locate() -> str:
        same = [usb for usb in listed_ports() if _identity(usb) == _identity(known[0])]
        if any(_is_at(usb, name) for usb in same):
            return name
        if len(same) == 1 and same[0].serial_number:
            return same[0].device
        raise LinkLostError(f"{name}: the device is unplugged. Check its USB cable.")

    return locate


def _is_at(usb: ListPortInfo, name: str) -> bool:
    return usb.device in (name, str(Path(name).resolve()))


def _identity(usb: ListPortInfo) -> tuple[int | None, int | None, str | None]:
    return usb.vid, usb.pid, usb.serial_number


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
            f"Plug the device in, or use {SIM_URL} to work without one."
        )
    return LinkLostError(
        f"{name}: it cannot be opened as a serial port ({error}). "
        f"Give a device such as /dev/ttyACM0 or COM3, a pyserial URL, or {SIM_URL}."
    )
