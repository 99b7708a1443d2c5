"""What the monitor shows live from the simulated board, which sends its chosen gate alone."""

import time

import numpy as np

from benchmarks.accuracy.doppler_rhythms import RhythmScore, means_and_worst, scene_score
from benchmarks.tables import print_table
from fetalbeat.core.beats import Beats
from fetalbeat.device.catalogue import find_device
from fetalbeat.device.interface import Options
from fetalbeat.live.session import Session
from fetalbeat.synth import Simulation

SCENES = ("labour", "moving", "twins")
SEEDS = range(400, 412)
SECONDS = 300


def score(scene: str, seed: int, seconds: float) -> tuple[RhythmScore, bool]:
    """Monitor one seed of a scene. Score the intervals shown, and say if it warned of twins."""
    device = find_device("board", Options(port=f"sim://?scene={scene}&seed={seed}&speed=max"))
    with Session(device, seconds=seconds) as session:
        while session.is_running:
            time.sleep(0.05)
    starts_s, stops_s = session.snapshot.intervals_s.T
    ones = np.ones(len(starts_s))
    shown = Beats(starts_s, 1000 * (stops_s - starts_s), ones, ones > 0)
    warned = any("twins" in warning for warning in session.analyser.totals.warnings)
    return scene_score(shown, Simulation(scene, seed), seconds), warned


def main() -> None:
    print_table(
        f"Live, on the chosen gate: the mean of {len(SEEDS)} runs of {SECONDS} s, and the worst",
        ["scene", "error, ms", "wrong, %", "lost, %", "runs that warned of twins"],
        map(_row, SCENES),
    )


def _row(scene: str) -> list[object]:
    scores, warned = zip(*(score(scene, seed, SECONDS) for seed in SEEDS), strict=True)
    return [scene, *means_and_worst(scores), sum(warned)]


if __name__ == "__main__":
    main()
