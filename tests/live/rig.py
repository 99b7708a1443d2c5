"""Sessions in a board's own time, in which things go wrong at set moments."""

from fetalbeat.device import Link, LinkLostError
from fetalbeat.device.board.device import board
from fetalbeat.device.interface import Options
from fetalbeat.device.simulated import converter_inputs
from fetalbeat.live.session import Session
from fetalbeat.synth import Simulation
from tests.device.cable import Cable
from tests.device.plug import wait_until


class Rig(Cable):
    """`script` maps times to functions of the rig."""

    def __init__(self, scene="clean", script=()):
        self._scene = scene
        self._script = sorted(dict(script).items())
        super().__init__(self._inputs())

    def connect(self):
        if self.unplugged:
            self._earlier_s += 1
            self._play()
            raise LinkLostError("rig: there is no such port.")
        return Link(self, self.clock, "rig")

    def read(self, size):
        self._play()
        return super().read(size)

    def unplug(self):
        self.unplugged = True

    def plug_in(self):
        self.unplugged = False
        self.reset_board(self._inputs())

    def _inputs(self):
        return converter_inputs(Simulation(self._scene, 1))

    def _play(self):
        while self._script and self._script[0][0] <= self.clock():
            self._script.pop(0)[1](self)


def board_on(connect, **options):
    return board(Options(port="rig", **options), connect)


def run_device(device, seconds, record=None):
    with Session(device, record=record, seconds=seconds) as session:
        wait_until(lambda: not session.is_running, patience_s=300)
    return session


def run(connect, seconds, record=None, **options):
    return run_device(board_on(connect, **options), seconds, record)
