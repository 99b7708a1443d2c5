"""PulseAudio on a private socket. What is played into its null sink is the only sound input."""

import subprocess
from contextlib import contextmanager
from ctypes.util import find_library
from pathlib import Path

import soundfile

from tests.device.plug import wait_until
from tests.tools import missing, program

_ALSA = "pcm.!default { type pulse }\nctl.!default { type pulse }\n"


class SoundServer:
    """Set `environment` in each process that is to hear it. It shows ALSA no real sound card."""

    def __init__(self, folder):
        if not find_library("portaudio"):
            missing("PortAudio is not installed")
        plugin = "alsa-lib/libasound_module_pcm_pulse.so"
        if not [*Path("/usr").glob(f"lib*/{plugin}"), *Path("/usr/lib").glob(f"*/{plugin}")]:
            missing("ALSA's plugin for PulseAudio is not installed")
        self._folder = folder
        self._socket = folder / "socket"
        (folder / "alsa.conf").write_text(_ALSA)
        self.environment = {
            "PULSE_SERVER": f"unix:{self._socket}",
            "PULSE_COOKIE": str(folder / "cookie"),
            "PULSE_RUNTIME_PATH": str(folder),
            "PULSE_STATE_PATH": str(folder),
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
            "DBUS_SESSION_BUS_ADDRESS": "disabled:",
        }

    def start(self):
        self._socket.unlink(missing_ok=True)
        self.process = subprocess.Popen(
            [
                *(program("pulseaudio"), "-n", "--exit-idle-time=-1", "--use-pid-file=no"),
                *("--realtime=no", "--high-priority=no", "--disable-shm=yes"),
                *("-L", "module-null-sink sink_name=jack norewinds=1"),
                *("-L", f"module-native-protocol-unix auth-anonymous=1 socket={self._socket}"),
            ],
            env=self.environment | {"HOME": str(self._folder)},
            stderr=subprocess.DEVNULL,
        )
        wait_until(self._socket.exists)

    def stop(self):
        self.process.kill()
        self.process.wait()

    @contextmanager
    def playing(self, samples, rate_hz):
        path = self._folder / "played.wav"
        soundfile.write(path, samples, int(rate_hz))
        with subprocess.Popen([program("paplay"), path], env=self.environment) as player:
            try:
                yield player
            finally:
                player.kill()
