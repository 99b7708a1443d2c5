"""Keeping Renode off the network. Its control port listens on every interface, with no password.

Run as a script, this brings up the loopback of a new network namespace and executes its arguments.
"""

import os
import socket
import struct
import subprocess
import sys
from collections.abc import Sequence

# Root needs only the first. The second works for any user, where the system allows it.
_UNSHARE = (("unshare", "--net"), ("unshare", "--map-root-user", "--net"))

_SIOCSIFFLAGS, _IFF_UP = 0x8914, 1  # from Linux's sockios.h and if.h
_IFREQ = struct.Struct("16sH22x")


def confined(command: Sequence[str]) -> list[str]:
    """Return the command so that it sees only loopback; or, with a warning, as it is.

    Where CI=true nobody reads a warning, so the command is refused instead.
    """
    for unshare in _UNSHARE:
        prefix = [*unshare, sys.executable, "-I", __file__]
        try:
            subprocess.run([*prefix, "true"], capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            continue
        return [*prefix, *command]
    if os.environ.get("CI") == "true":
        sys.exit("Error: this system gives Renode no network namespace, and CI requires one.")
    print(
        "Warning: this system gives Renode no network namespace of its own, so any port that it "
        "opens can be reached from the network while it runs.",
        file=sys.stderr,
    )
    return list(command)


def _bring_up_loopback() -> None:
    import fcntl

    with socket.socket() as handle:
        fcntl.ioctl(handle, _SIOCSIFFLAGS, _IFREQ.pack(b"lo", _IFF_UP))


if __name__ == "__main__":
    _bring_up_loopback()
    os.execvp(sys.argv[1], sys.argv[1:])
