"""The table of devices. To add one, write a function from `Options` to a `Device`, and list it."""

from collections.abc import Callable

from fetalbeat.core.errors import InputError
from fetalbeat.device.audio.device import audio
from fetalbeat.device.board.device import board
from fetalbeat.device.interface import Device, Options
from fetalbeat.device.series50.device import series50

DEVICES: dict[str, Callable[[Options], Device]] = {
    "board": board,
    "audio": audio,
    "series50": series50,
}


def find_device(name: str, options: Options) -> Device:
    """Return a device by its name for `--device`. Nothing is opened yet."""
    if name not in DEVICES:
        raise InputError(f"there is no device {name!r}. Use one of: {', '.join(DEVICES)}.")
    if options.gate != "auto" and name != "board":
        raise InputError(f"--gate applies only to the board. Leave it out for --device {name}.")
    return DEVICES[name](options)
