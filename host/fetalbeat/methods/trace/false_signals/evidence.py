"""What the first perceptron is shown of each second: its rate, its texture, and the mother's rate.

A change here needs new weights, from training/traces/false_signals.py.
"""

from collections.abc import Iterator

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import distances_s
from fetalbeat.measures.perceptron import Inputs
from fetalbeat.measures.series import bridged, running_quantiles
from fetalbeat.methods.trace.false_signals.track import (
    SMOOTH_STEP,
    TYPICAL_BPM,
    Track,
    along,
    around,
)

OF_THE_MOMENT = 11
"""So many of the first columns describe the second itself, and not a neighbourhood."""

_BAND_EDGES_S = (2.5, 6, 20, 60)
_ALONG_S = (8, 40, 240)
_AROUND_S = (30, 200, 900)
_USUAL_S = (50, 600)
_DOUBLING = np.log(2)


def evidence(track: Track, samples_bpm: Floats, maternal_bpm: Floats) -> Inputs:
    """Return a row for each second of the track. `maternal_bpm` has one value a second."""
    rates = track.rates
    smooth = [along(track, reach_s).mean(rates) for reach_s in _BAND_EDGES_S]
    texture = _texture(track, samples_bpm[track.seconds], smooth)
    maternal_now, maternal_terms = _against_mother(track, maternal_bpm, smooth[1], smooth[-1])
    columns = [rates, *_against_usual(track, len(samples_bpm)), *maternal_now]
    for reach_s in _ALONG_S:
        windows = along(track, reach_s)
        level, square = windows.mean(np.stack([rates, rates**2]))
        columns += [*windows.mean(texture), *_agreement(windows.mean(maternal_terms))]
        columns += [level - rates, np.log(np.sqrt(np.abs(square - level**2)) + 0.005)]
        columns.append(np.log(windows.sizes / reach_s))
        for side in windows.sides():
            columns += [side.mean(rates) - rates, side.sizes / reach_s]
    for reach_s in _AROUND_S:
        for side in around(track, reach_s).sides():
            columns += [side.mean(rates) - rates, side.sizes / reach_s]
    # Monitors differ in how they round and hold values. This shows the habits of the one at hand.
    columns += list(around(track, _AROUND_S[-1]).mean(texture[:4]))
    return np.array(columns, np.float32).T


def _texture(track: Track, samples_bpm: Floats, smooth: list[Floats]) -> Floats:
    """A mother's rate swings with her breathing, and the monitor holds it for longer."""
    samples = np.log(samples_bpm).ravel()
    moves = np.nan_to_num(np.abs(np.diff(samples, prepend=np.nan))).reshape(samples_bpm.shape)
    steps = np.clip(track.steps, -SMOOTH_STEP, SMOOTH_STEP)
    return np.stack(
        [
            np.mean(moves > 0, axis=1),
            _size(moves).mean(axis=1),
            _size(moves.max(axis=1)),
            *_size(np.diff([track.rates, *smooth], axis=0)),
            np.tanh(20 * (smooth[1] - smooth[-1])) ** 3,  # peaks or troughs
            np.tanh(2000 * steps * np.append(0, steps[:-1])),  # trends or zigzags
            np.abs(track.steps) > SMOOTH_STEP,
            track.after_loss,
        ]
    )


def _against_usual(track: Track, length_s: int) -> Iterator[Floats]:
    rate_bpm = np.full(length_s, np.nan)
    rate_bpm[track.seconds] = TYPICAL_BPM * np.exp(track.rates)
    for decay_s in _USUAL_S:
        (usual_bpm,) = running_quantiles(rate_bpm, np.ones(length_s), decay_s)
        offsets = np.log(rate_bpm / usual_bpm)[track.seconds]
        yield offsets
    yield closeness(np.abs(offsets) - _DOUBLING, 0.1)


def _against_mother(
    track: Track, maternal_bpm: Floats, fast: Floats, slow: Floats
) -> tuple[list[Floats], Floats]:
    """Return columns, and terms for `_agreement`. Her rate is bridged, but then counts for less."""
    age_s, maternal = maternal_at(track, maternal_bpm)
    fresh, recent = np.exp(-age_s / 3), np.exp(-age_s / 900)
    # Her channel is smoother than Doppler, so the two are compared over a few seconds.
    her_fast, her_slow = (along(track, reach_s).mean(maternal) for reach_s in (4, 60))
    apart, swing, her_swing = fast - her_fast, fast - slow, her_fast - her_slow
    same, near = fresh * closeness(apart, 0.02), recent * closeness(apart, 0.12)
    now = [
        fresh,
        recent,
        same,
        near,
        fresh * closeness(track.rates - maternal, 0.04),
        recent * closeness(apart - _DOUBLING, 0.08),
        recent * np.tanh(3 * (track.rates - maternal)),
    ]
    of_fresh = [closeness(apart, 0.06), np.clip(apart, -0.1, 0.1)]
    moments = [swing * her_swing, swing**2, her_swing**2]
    return now, np.stack([fresh, near, same, *(fresh * np.array([*of_fresh, *moments]))])


def maternal_at(track: Track, maternal_bpm: Floats) -> tuple[Floats, Floats]:
    """Return the time to the nearest measurement of the mother's rate, and that rate, bridged."""
    heard = np.flatnonzero(~np.isnan(maternal_bpm))
    if len(heard) == 0:
        return np.full(len(track.seconds), np.inf), np.zeros(len(track.seconds))
    age_s = distances_s(track.seconds.astype(float), heard.astype(float))
    return age_s, np.log(bridged(maternal_bpm)[track.seconds] / TYPICAL_BPM)


def _agreement(means: Floats) -> list[Floats]:
    heard, near, *of_heard, product, square, her_square = means
    correlation = product / np.sqrt((square + 1e-5) * (her_square + 1e-5))
    return [heard, near, correlation, *(values / (heard + 0.03) for values in of_heard)]


def closeness(difference: Floats, scale: float) -> Floats:
    """Return 1 for no difference, falling towards 0."""
    return np.exp(-np.abs(difference) / scale)


def _size(changes: Floats) -> Floats:
    sizes: Floats = np.log1p(100 * np.minimum(np.abs(changes), 0.15))
    return sizes
