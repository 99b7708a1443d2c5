"""What the monitor shows live from the simulated board, which sends its chosen gate alone."""

import time

import numpy as np

from benchmarks.scores import DopplerScore, doppler_score
from benchmarks.tables import print_table
from fetalbeat.core.beats import Beats
from fetalbeat.device.catalogue import find_device
from fetalbeat.device.interface import Options
from fetalbeat.live.session import Session
from fetalbeat.synth import Simulation

SCENES = ("labour", "moving")
SEEDS = range(100, 112)
SECONDS = 300


def score(scene: str, seed: int, seconds: float) -> DopplerScore:
    """Monitor one seed of a scene, and score the valid intervals that were shown."""
    device = find_device("board", Options(port=f"sim://?scene={scene}&seed={seed}&speed=max"))
    with Session(device, seconds=seconds) as session:
        while session.is_running:
            time.sleep(0.05)
    starts_s, stops_s = session.snapshot.intervals_s.T
    ones = np.ones(len(starts_s))
    shown = Beats(starts_s, 1000 * (stops_s - starts_s), ones, ones > 0)
    truth = Beats.from_times(Simulation(scene, seed).beat_times_s(seconds))
    return doppler_score(shown, truth, seconds)


def main() -> None:
    print_table(
        f"Live, on the chosen gate ({len(SEEDS)} modelled runs of {SECONDS} s a scene)",
        ["scene", "error, ms", "loss, %", "worst run's loss, %"],
        map(_row, SCENES),
    )


def _row(scene: str) -> list[object]:
    errors_ms, losses_pct, _ = np.array([score(scene, seed, SECONDS) for seed in SEEDS], float).T
    return [scene, errors_ms.mean(), losses_pct.mean(), losses_pct.max()]


if __name__ == "__main__":
    main()
