"""`sim://`: a virtual board that listens to the simulator."""

from collections.abc import Iterator

import numpy as np

from fetalbeat.core.arrays import Q15
from fetalbeat.device.board.virtual import VirtualBoard
from fetalbeat.device.sim_url import parse_sim_url
from fetalbeat.kernels.protocol import SAMPLE_RATE_HZ
from fetalbeat.synth import SCENES, Simulation, adc_codes


def converter_inputs(simulation: Simulation) -> Iterator[Q15]:
    """Yield the gates as a port hands them to the application: 12 bits, in Q15."""
    for gates in simulation.gates(SAMPLE_RATE_HZ):
        yield (adc_codes(gates).astype(np.int16) - 2048) * 16


def simulated_board(url: str) -> VirtualBoard:
    """Return the board of `sim://?scene=NAME&seed=N&speed=X`, where X may be `max`.

    Sample index n is the simulation's sample n, so its true beats are on the board's time axis.
    """
    scenes = [name for name, scene in SCENES.items() if scene.rate_hz == SAMPLE_RATE_HZ]
    options = parse_sim_url(url, scenes)
    inputs = converter_inputs(Simulation(options.scene, options.seed))
    return VirtualBoard(inputs, speed=options.speed, step_s=options.step_s)
