"""The ECG methods on modelled signals: arrhythmias, hard single leads, twins, and no fetus."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.data import data_folder
from benchmarks.scores import ecg_f1_pct, interval_errors_ms
from benchmarks.tables import print_table
from fetalbeat import Analysis, Beats, Recording, analyze, read
from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import distances_s
from fetalbeat.core.kinds import Kind
from fetalbeat.measures.premature import premature_beats
from fetalbeat.methods.ecg.remnants import SAME_BEAT_S
from tests.methods.ecg import scenes
from tests.methods.ecg.transplant import Transplant

# A valid interval that is further off than this rests on a wrong beat.
WRONG_MS = 20.0

# No test uses these, and no constant was chosen on them.
_SEEDS = range(21000, 21010)
_COLUMNS = ("F1 %", "lowest", "valid", "wrong", "loss %", "premature", "counted", "within 3")


def main() -> None:
    """Print the tables of docs/accuracy/ecg.md that rest on models."""
    print_table(f"Modelled scenes, {len(_SEEDS)} minutes each", ("scene", *_COLUMNS), _modelled())
    if folder := data_folder("cinc2013"):
        print_table("cinc2013 with other rhythms", ("rhythm", *_COLUMNS), _transplanted(folder))
    header = ("leads", "warned of", "one twin throughout", "lowest share %", "loss %")
    print_table(f"Twins, {len(_SEEDS)} pairs", header, map(_twins, (4, 2, 1)))
    _no_fetus()


def _modelled() -> Iterator[tuple[object, ...]]:
    def row(name: str, kind: Kind, scene: Callable[[int], scenes.Scene]) -> tuple[object, ...]:
        return name, *_scores(kind, (scene(seed)[:2] for seed in _SEEDS))

    for name in scenes.RHYTHMS:
        yield row(f"{name}, scalp", "direct-ecg", partial(scenes.scalp, name))
        yield row(f"{name}, abdomen", "abdominal-ecg", partial(scenes.abdomen, name))
    ventricular = partial(scenes.ventricular, nth=2)
    yield row("ventricular bigeminy, scalp", "direct-ecg", partial(ventricular, leads=1))
    yield row("ventricular bigeminy, abdomen", "abdominal-ecg", ventricular)
    yield row("one lead, twice the mother's rate", "abdominal-ecg", scenes.twice_the_mother)
    larger = partial(scenes.abdomen, "normal", leads=1, fetal_size=(1, 4))
    yield row("one lead, the mother the smaller", "abdominal-ecg", larger)


def _transplanted(folder: Path) -> Iterator[tuple[object, ...]]:
    records = []
    for path in sorted(folder.glob("*.hea")):
        recording = read(path)
        assert isinstance(recording, Recording)
        records.append(Transplant(recording, analyze(path.with_suffix(".fqrs")).beats.time_s))
    for name in ("SVT throughout", "premature beats", "bigeminy", "trigeminy", "block"):
        rngs = map(np.random.default_rng, _SEEDS[0] + np.arange(len(records)))
        rhythms_s = [scenes.times(scenes.RHYTHMS[name](rng), 60) for rng in rngs]
        signals = map(Transplant.beating_at, records, rhythms_s)
        yield name, *_scores("abdominal-ecg", zip(signals, rhythms_s, strict=True))


def _scores(kind: Kind, cases: Iterable[tuple[Floats, Floats]]) -> tuple[object, ...]:
    """Score signals against the times of their beats, as `_COLUMNS`."""
    f1s_pct, losses_pct, errors_ms, counts = [], [], [], []
    for samples, times_s in cases:
        analysis, truth = _run(kind, samples), Beats.from_times(times_s)
        f1s_pct.append(ecg_f1_pct(analysis.beats, truth))
        losses_pct.append(analysis.loss_pct - analysis.irregular_pct)
        errors_ms.append(interval_errors_ms(analysis.beats, truth))
        counts.append([len(premature_beats(beats)) for beats in (truth, analysis.beats)])
    pooled_ms, (true, found) = np.concatenate(errors_ms), np.transpose(counts)
    return (
        np.mean(f1s_pct),
        min(f1s_pct),
        len(pooled_ms),
        np.count_nonzero(pooled_ms > WRONG_MS),
        np.mean(losses_pct),
        true.sum(),
        found.sum(),
        np.count_nonzero(np.abs(found - true) <= 3),
    )


def _twins(leads: int) -> tuple[object, ...]:
    warned, shares_pct, losses_pct = 0, [], []
    for seed in _SEEDS:
        scene, twin_s = scenes.twins(seed, leads=leads)
        analysis = _run("abdominal-ecg", scene.samples)
        valid_s = analysis.beats.time_s[analysis.beats.valid]
        own = (distances_s(valid_s, one_s) < SAME_BEAT_S for one_s in (scene.fetal_s, twin_s))
        shares_pct.append(100 * max(map(np.count_nonzero, own)) / max(len(valid_s), 1))
        losses_pct.append(analysis.loss_pct)
        warned += any("twins" in warning for warning in analysis.warnings)
    throughout = sum(share_pct > 99 for share_pct in shares_pct)
    return leads, warned, throughout, min(shares_pct), np.mean(losses_pct)


def _no_fetus() -> None:
    runs: list[tuple[Kind, str, int]] = [("direct-ecg", "template", 1)]
    runs += [("abdominal-ecg", name, n) for name in ("separation", "matonia") for n in (1, 4)]
    lengths_s = (10, 10, 10, 30, 60)

    def valid_intervals(scene: str, kind: Kind, method: str, leads: int) -> int:
        signals = (
            scenes.NO_FETUS[scene](np.random.default_rng(seed), seconds, leads)
            for seed, seconds in enumerate(lengths_s, _SEEDS[0])
        )
        return sum(int(_run(kind, samples, method).beats.valid.sum()) for samples in signals)

    print_table(
        f"Valid fetal intervals in {sum(lengths_s)} s of modelled signals with no fetus",
        ("signal", *(f"{method}, {leads}-lead" for _, method, leads in runs)),
        ((scene, *(valid_intervals(scene, *run) for run in runs)) for scene in scenes.NO_FETUS),
    )


def _run(kind: Kind, samples: Floats, method: str | None = None) -> Analysis:
    return analyze(Recording.from_samples(samples, scenes.RATE_HZ, kind=kind), method=method)
