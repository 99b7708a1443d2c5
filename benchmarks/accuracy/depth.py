"""The firmware's depth selection on modelled echoes: how soon it is right, and how steady."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.tables import print_table
from fetalbeat.core.arrays import Q15, Flags, Floats, Indexes
from fetalbeat.device import Link, Status, VirtualBoard
from fetalbeat.device.simulated import converter_inputs
from fetalbeat.kernels.protocol import SAMPLE_RATE_HZ
from fetalbeat.synth import SCENES, Scene, Simulation, Stay

SEEDS = range(30)
SECONDS = 120
LIMIT_S = 5.0
STATUS_S = 0.25

# A second burst in each maternal beat: at 100 bpm it falls exactly half-way to the next.
SECOND_BURST_S = 0.3


@dataclass(frozen=True)
class Gates:
    """The three gates by what they hold."""

    heart: int
    other: int
    third: int


@dataclass(frozen=True)
class Case:
    """A change to the `labour` scene, in which the mother's artery lies in the `other` gate."""

    vary: Callable[[Scene, Gates], Scene]
    bpm: tuple[float, float] = (120, 180)
    maternal_bpm: tuple[float, float] = (60, 110)
    second_burst_db: float | None = None
    reshaped: bool = False
    """Whether the heart's echo has another shape in each gate."""


def _vessel(scene: Scene, _: Gates) -> Scene:
    return replace(scene, maternal_db=10)


def _noise(scene: Scene, gates: Gates) -> Scene:
    first, second, third = (20.0 * (gate == gates.other) for gate in range(3))
    return replace(scene, extra_noise_db=(first, second, third))


def _tour(*gates: int | None) -> tuple[Stay, ...]:
    return tuple(Stay(gate, 20) for gate in gates)


def _through_all(scene: Scene, gates: Gates) -> Scene:
    return replace(scene, stays=_tour(gates.heart, gates.other, gates.third))


def _twins(scene: Scene, gates: Gates) -> Scene:
    return replace(scene, twin_bpm=145, twin_gate=gates.third)


CASES = {
    "vessel 10 dB louder": Case(_vessel),
    "that, with two bursts a beat": Case(_vessel, second_burst_db=-6),
    "that vessel, heart at 0 dB SNR": Case(lambda s, g: replace(_vessel(s, g), snr_db=0)),
    "that vessel, heart at 180-240 bpm": Case(_vessel, bpm=(180, 240)),
    "that vessel at 60-95 bpm, heart at 105-120": Case(_vessel, (105, 120), (60, 95)),
    "that vessel, decelerations": Case(lambda s, g: replace(_vessel(s, g), decelerations=True)),
    "that vessel, heart away half the time": Case(
        lambda s, g: replace(_vessel(s, g), stays=_tour(g.heart, None))
    ),
    "that vessel, heart moves past it": Case(
        lambda s, g: replace(_vessel(s, g), stays=_tour(g.heart, g.third))
    ),
    "noise 11 dB louder": Case(_noise),
    "heart moves through all gates": Case(_through_all),
    "that, with another shape in each gate": Case(_through_all, reshaped=True),
    "heart moves during decelerations": Case(
        lambda s, g: replace(_through_all(s, g), decelerations=True)
    ),
    "twins in two gates": Case(_twins, (125, 165)),
    "twins, one with decelerations": Case(
        lambda s, g: replace(_twins(s, g), decelerations=True), (125, 165)
    ),
    "twins, one away for a minute": Case(
        lambda s, g: replace(_twins(s, g), stays=(Stay(g.heart, 30), Stay(None, 60))), (125, 165)
    ),
    "30 dB SNR, so the next gate hears it too": Case(
        lambda s, _: replace(s, snr_db=30, maternal_db=None)
    ),
    "vessel 2 dB louder in the heart's own gate": Case(
        lambda s, g: replace(s, maternal_db=2, maternal_gate=g.heart)
    ),
    "limit: two equal bursts a beat": Case(_vessel, second_burst_db=0),
    "limit: vessel at 110-130 bpm": Case(_vessel, maternal_bpm=(110, 130)),
    "limit: heart moves in with a vessel 2 dB louder": Case(
        lambda s, g: replace(s, maternal_db=2, stays=_tour(g.heart, g.other))
    ),
}


@dataclass(frozen=True)
class Outcome:
    """What selection made of one run."""

    delays_s: list[float]
    """From the start, and from each move, until the choice is right."""
    needless_switches: int
    """Switches to a gate without the heart, or to its twin, after the first `LIMIT_S`."""
    twins: bool
    """Whether the board reported a second heart."""


def run(case: Case, seed: int, seconds: float) -> Outcome:
    """Stream one seed of a case from the virtual board. Six seeds give every order of the gates."""
    rng = np.random.default_rng(seed)
    heart, other = seed % 3, (seed + 1 + seed // 3 % 2) % 3
    scene = replace(
        SCENES["labour"],
        bpm=rng.uniform(*case.bpm),
        stays=(Stay(heart),),
        maternal_bpm=rng.uniform(*case.maternal_bpm),
        maternal_gate=other,
    )
    scene = case.vary(scene, Gates(heart, other, 3 - heart - other))
    simulation = Simulation(scene, seed)
    inputs = converter_inputs(simulation)
    if case.second_burst_db is not None:
        inputs = _with_second_burst(inputs, scene, seed, case.second_burst_db)
    if case.reshaped:
        inputs = _reshaped(scene, seed, simulation.beat_times_s(seconds + 1))
    chosen, twins = _streamed(inputs, seconds)
    true = simulation.heart_gate(STATUS_S * (np.arange(len(chosen)) + 0.5))
    if scene.twin_bpm is not None and chosen[round(LIMIT_S / STATUS_S) - 1] == scene.twin_gate:
        true[:] = scene.twin_gate  # either twin is right, if the choice stays with it
    return Outcome(*_judge(chosen, true), twins)


def _reshaped(scene: Scene, seed: int, beats_s: Floats) -> Iterator[Q15]:
    """Take each gate from another seed's heart, with the same beats."""
    hearts = [converter_inputs(Simulation(scene, 3 * seed + gate, beats_s)) for gate in range(3)]
    for blocks in zip(*hearts, strict=True):
        yield np.column_stack([block[:, gate] for gate, block in enumerate(blocks)])


def _with_second_burst(
    inputs: Iterator[Q15], scene: Scene, seed: int, level_db: float
) -> Iterator[Q15]:
    """Add a late copy of the artery, which the same seed gives again, to its own gate."""
    artery = Simulation(replace(scene, bpm=None, movements_per_min=0, snr_db=60), seed)
    late = np.zeros(round(SECOND_BURST_S * SAMPLE_RATE_HZ))
    for block, alone in zip(inputs, converter_inputs(artery), strict=True):
        copy, late = np.split(np.concatenate([late, alone[:, scene.maternal_gate]]), [len(block)])
        both = block[:, scene.maternal_gate] + copy * 10 ** (level_db / 20)
        block[:, scene.maternal_gate] = np.clip(both, -32768, 32767)
        yield block


def _streamed(inputs: Iterator[Q15], seconds: float) -> tuple[Indexes, bool]:
    """Return the gate that each status names, and whether a twin was reported."""
    board = VirtualBoard(inputs, step_s=0.1)
    chosen: list[int] = []
    with Link(board, board.clock) as link:
        link.start()
        while board.clock() < seconds:
            chosen += [event.gate for event in link.read() if isinstance(event, Status)]
    return np.array(chosen), link.twin_gate is not None


def _judge(chosen: Indexes, true: Indexes) -> tuple[list[float], int]:
    limit = round(LIMIT_S / STATUS_S)
    moves = np.flatnonzero(np.diff(true)) + 1
    delays_s = [
        STATUS_S * _statuses_until_right(choices == gates[0], limit)
        for choices, gates in zip(np.split(chosen, moves), np.split(true, moves), strict=True)
        if gates[0] >= 0
    ]
    switches = np.flatnonzero(np.diff(chosen)) + 1
    return delays_s, int(np.sum((switches >= limit) & (chosen != true)[switches]))


def _statuses_until_right(right: Flags, limit: int) -> int:
    """Count up to the first run of right choices that has not ended before the limit."""
    later = np.flatnonzero(right[limit - 1 :])
    end = limit - 1 + later[0] if len(later) else len(right)
    wrong = np.flatnonzero(~right[:end])
    return int(wrong[-1]) + 2 if len(wrong) else 0


def main() -> None:
    print_table(
        f"Depth selection ({len(SEEDS)} modelled runs of {SECONDS} s a case)",
        [
            "case",
            f"right within {LIMIT_S:g} s",
            "median s",
            "worst s",
            "needless switches in 10 min",
            "runs with twins reported",
        ],
        (_row(name, case) for name, case in CASES.items()),
    )


def _row(name: str, case: Case) -> list[object]:
    outcomes = [run(case, seed, SECONDS) for seed in SEEDS]
    delays_s = np.concatenate([outcome.delays_s for outcome in outcomes])
    switches = sum(outcome.needless_switches for outcome in outcomes)
    return [
        name,
        f"{np.sum(delays_s <= LIMIT_S)} of {len(delays_s)}",
        float(np.median(delays_s[delays_s > 0])),
        float(delays_s.max()),
        switches * 600 / (len(SEEDS) * SECONDS),
        sum(outcome.twins for outcome in outcomes),
    ]


if __name__ == "__main__":
    main()
