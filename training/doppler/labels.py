"""Searching an example as the method does, and labelling each rhythm by the true beats."""

from collections.abc import Iterator

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.methods.doppler.tracked.bands import EDGES_HZ, BandLevels, bands_within
from fetalbeat.methods.doppler.tracked.explanations import Explanation
from fetalbeat.methods.doppler.tracked.path import Path
from fetalbeat.methods.doppler.tracked.search import WINDOW_S, Proposal, propose, relatives, search
from fetalbeat.methods.doppler.tracked.spectrogram import History, Spectrogram
from training.doppler.examples import Example

_SAME_BEAT_S = 0.035
_SHORTEST_WINDOW_S = 2.9


def labelled(rng: np.random.Generator, example: Example) -> Iterator[tuple[Floats, Explanation]]:
    """Yield the features and the right explanation of each rhythm that can be labelled."""
    spectrogram = _window(rng, example)
    found = list(search(spectrogram))
    # The method also carries a rhythm on from the window before, which the true beats stand for.
    for times_s in (*example.hearts_s, *([] if example.mother_s is None else [example.mother_s])):
        levels = spectrogram.levels
        inside_s = times_s[(times_s > levels.start_s) & (times_s < levels.stop_s - 0.2)] + 0.12
        if len(inside_s) > 3:
            seed_s = inside_s[: max(len(inside_s) // 3, 3)]
            carried = propose(spectrogram, seed_s, float(np.diff(seed_s).mean()), rounds=2)
            found += [carried] if carried else []
    if found:
        found += relatives(spectrogram, found[-1] if example.hearts_s else found[0])
    for proposal in found:
        if (explanation := _label(proposal, example)) is not None:
            yield proposal.features, explanation


def _window(rng: np.random.Generator, example: Example) -> Spectrogram:
    # The guard listens to a published method's band alone.
    band_hz = (EDGES_HZ[0], EDGES_HZ[-1])
    if rng.random() < 0.1:
        band_hz = [(300, 600), (100, 600), (150, 1000)][rng.integers(3)]
    bands = bands_within(band_hz, example.rate_hz)
    history = History(bands)
    for step in BandLevels(example.rate_hz, bands).process(example.samples, last=True):
        history.append(step)
    length_s = WINDOW_S if rng.random() < 0.55 else rng.uniform(_SHORTEST_WINDOW_S, WINDOW_S)
    start_s = rng.uniform(0, max(history.stop_s - length_s, 0))
    return history.between(start_s, start_s + length_s)


def _label(proposal: Proposal, example: Example) -> Explanation | None:
    if not example.hearts_s:
        return Explanation.OTHER_SOUND
    sources = [(times_s, Explanation.HEART) for times_s in example.hearts_s]
    sources += [] if example.mother_s is None else [(example.mother_s, Explanation.MOTHER)]
    shares = [(_shares(proposal.rhythm.path, s), name) for s, name in sources if len(s) > 2]
    for (right, _, _), name in shares:
        if right >= 0.75:
            return name
    if any(right > 0.5 for (right, _, _), _ in shares):
        return None
    if any(halved > 0.6 for (_, halved, _), _ in shares):
        return Explanation.HALVED
    if any(doubled > 0.6 for (_, _, doubled), _ in shares):
        return Explanation.DOUBLED
    return Explanation.CHANCE


def _shares(path: Path, true_s: Floats) -> tuple[float, float, float]:
    """The shares of the intervals that span one true interval, several, and part of one.

    The path's beats may be timed at any moment of the cycle, so the best offset counts.
    """
    times_s = path.times_s
    offsets_s = (times_s[:, np.newaxis] - true_s).ravel()
    offsets_s = offsets_s[np.abs(offsets_s) < np.diff(true_s).max().clip(max=1.6)]
    if len(offsets_s) == 0:
        return 0, 0, 0
    votes = (_SAME_BEAT_S - np.abs(offsets_s - offsets_s[:, np.newaxis])).clip(0).sum(axis=1)
    misses_s = np.abs(times_s[:, np.newaxis] - offsets_s[votes.argmax()] - true_s)
    numbers, hit = misses_s.argmin(axis=1), misses_s.min(axis=1) < _SAME_BEAT_S
    steps = np.where(hit[1:] & hit[:-1], np.diff(numbers), 0)[path.linked[1:]]
    between = np.diff(np.flatnonzero(hit))[np.diff(numbers[hit]) == 1]
    return (
        float(np.mean(steps == 1)),
        float(np.mean(steps > 1)),
        between[between > 1].sum() / len(steps),
    )
