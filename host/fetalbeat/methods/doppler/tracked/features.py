"""What is measured of a rhythm, to tell what made it: how it repeats, and what its echo is like.

Each feature is about the size of 1. After a change here, run training/doppler again.
"""

import math
from typing import NamedTuple

import numpy as np

from fetalbeat.core.arrays import Floats, Floats32
from fetalbeat.kernels.rows import moving_mean
from fetalbeat.methods.doppler.tracked.rhythm import Rhythm, template_frames
from fetalbeat.methods.doppler.tracked.spectrogram import COARSE_HZ, POOL, Spectrogram

_TINY = 1e-6


class Repetition(NamedTuple):
    """Whether the beats are more alike, and come more regularly, than chance would have it."""

    log_beats: float
    log_period: float
    coverage: float
    """The share of the time that the runs of beats fill."""
    log_likeness: float
    """The mean correlation of two beats."""
    log_prominence: float
    """A beat's match, against the scatter of the match at all times."""
    weakest: float
    """The clarity of the poorer beats."""
    missed: float
    premature: float
    log_spread: float
    log_jumps: float
    """Like the spread, but a mean, which the rare large changes decide."""
    continuity: float
    """How much more alike neighbours are than any two beats. In a loop of noise they are less."""
    log_variance: float
    """Of the contrast. The ripple beside a pure tone repeats perfectly, but has little."""


class Multiple(NamedTuple):
    """Whether one beat is several alike, or several differ by turns and so are one."""

    halves: float
    """How well the mean cycle matches itself half a cycle later."""
    thirds: float
    """The same about a third of a cycle later, which covers bigeminy too."""
    quarters: float
    loud_halves: float
    """The first two again, in amplitude, where the contrast evens out loudness."""
    loud_thirds: float
    strays: float
    """The match of the best peaks between the beats."""
    pairs: float
    """How much more alike every second beat is than neighbours are."""
    triples: float
    loud_pairs: float
    """How far the amplitude alternates, and that against its scatter."""
    sure_pairs: float
    uneven_pairs: float
    """How far the intervals alternate."""


class Echo(NamedTuple):
    """What the mean beat sounds like."""

    log_depth: float
    """Its peak level above the pauses."""
    attack: float
    """The skew of its slopes. A knock rises at once and dies away; a movement is symmetric."""
    tail: float
    """How much more of it follows its loudest moment than precedes that."""
    log_sharpness: float
    duty: float
    """The share of the cycle that it fills."""
    second_sound: float
    """The strongest peak apart from the first."""
    unison: float
    """How far all bands rise and fall together."""
    log_pitch: float
    log_bandwidth: float
    treble: float
    """Its level above 1.7 kHz, as a share of its highest."""
    bass: float
    """The same below 250 Hz."""
    breadth: float
    """The share of the bands that it fills."""
    log_speckle: float
    """How much the loud moments differ from beat to beat."""
    log_roughness: float
    """How fast they flicker. A scatterer's echo is noise; a note is smooth."""
    log_share: float
    """Its share of all the changes in level."""


NAMES = Repetition._fields + Multiple._fields + Echo._fields


class Description(NamedTuple):
    """A rhythm's features, and where a second beat would lie if each of its beats were two."""

    features: Floats
    split_s: float


def describe(spectrogram: Spectrogram, rhythm: Rhythm, start_s: float) -> Description:
    """Measure a rhythm in the signal that it was fitted to, from a time on."""
    path, frames = rhythm.path, round(rhythm.period_s * COARSE_HZ)
    times_s, numbers = path.times_s[path.found], np.flatnonzero(path.found)
    cycles = spectrogram.contrast.cut(times_s, frames // 2, frames)
    width = template_frames(rhythm.period_s) * 4 // 5
    beats = cycles[:, :, (frames - width) // 2 :][:, :, :width].reshape(len(cycles), -1)
    products = beats @ beats.T / beats.shape[1]
    apart = np.abs(numbers[:, np.newaxis] - numbers).ravel()
    sums, counts = (np.bincount(apart, w, 7).astype(np.float64) for w in (products.ravel(), None))
    levels = spectrogram.levels.cut(times_s, frames // 2 * POOL, frames * POOL)
    mean = levels.mean(axis=0)
    multiple, split = _multiple(rhythm, cycles, levels, mean, sums, counts)
    features = (*_repetition(spectrogram.levels.stop_s - start_s, rhythm, sums, counts), *multiple)
    return Description(np.array([*features, *_echo(spectrogram, levels, mean)]), split / COARSE_HZ)


def _repetition(span_s: float, rhythm: Rhythm, sums: Floats, counts: Floats) -> Repetition:
    path = rhythm.path
    intervals_s, clarity = np.diff(path.times_s), np.sort(path.clarity)
    variance = max(sums[0] / counts[0], _TINY)
    likeness = sums[1:].sum() / counts[1:].sum()
    normal = path.normal
    changes = np.abs(np.diff(np.log(intervals_s)))[normal[1:] & normal[:-1]]
    height = rhythm.typical * float(clarity.mean())
    return Repetition(
        log_beats=math.log(counts[0]),
        log_period=math.log(rhythm.period_s),
        coverage=(intervals_s[path.linked[1:]].sum() + rhythm.period_s) / span_s,
        log_likeness=_log(likeness / variance, 0.01),
        log_prominence=_log(height / (float(rhythm.match.values.std()) + _TINY), 0.3),
        weakest=clarity[len(clarity) // 5],
        missed=1 - counts[0] / len(clarity),
        premature=path.premature.sum() / len(clarity),
        log_spread=_log(path.spread, 0.003),
        log_jumps=_log(changes.sum() / max(len(changes), 1), 0.003),
        continuity=_advantage(sums, counts, slice(1, 2), slice(1, None)),
        log_variance=_log(variance, 0.05),
    )


def _multiple(
    rhythm: Rhythm, cycles: Floats32, levels: Floats32, mean: Floats32, sums: Floats, counts: Floats
) -> tuple[Multiple, int]:
    path, frames = rhythm.path, cycles.shape[2]
    signs = np.where(np.flatnonzero(path.found) % 2, 1.0, -1.0)
    amplitudes = np.exp(mean.reshape(len(mean), -1, POOL)[:, :, 1] / 2)
    amplitudes -= amplitudes.mean(axis=1, keepdims=True)
    # One half of the beats against the other, so that their noise does not match itself.
    half = len(cycles) // 2
    spectra = np.fft.rfft([cycles[:half].sum(axis=0), cycles[half:].sum(axis=0), amplitudes])
    shape, loud = np.fft.irfft((spectra[[0, 2]] * spectra[1:].conj()).real.sum(axis=1), frames)
    shape, loud = (np.clip(row / max(row[:2].max(), _TINY), -1, 1.5) for row in (shape, loud))
    quarter, third, middle = (round(share * frames) for share in (0.17, 0.29, 0.45))
    halves, thirds = slice(middle, frames // 2 + 1), slice(third, middle)

    peaks_s, heights = rhythm.match.peaks(0)
    after = np.searchsorted(path.times_s, peaks_s).clip(1, len(path.times_s) - 1)
    away_s = np.minimum(peaks_s - path.times_s[after - 1], path.times_s[after] - peaks_s)
    strays = np.sort(heights[away_s > rhythm.period_s / 5])[1 - len(path.times_s) :]

    swing = mean - mean.mean(axis=1, keepdims=True)
    loudness = levels.reshape(len(levels), -1) @ swing.ravel() / (np.vdot(swing, swing) + _TINY)
    loudness -= loudness.mean()
    turn = abs(float(signs @ loudness)) / len(signs)
    intervals_s = np.diff(path.times_s)[path.linked[1:]]
    uneven_s = abs(intervals_s[::2].mean() - intervals_s[1::2].mean())
    multiple = Multiple(
        halves=shape[halves].max(),
        thirds=shape[thirds].max(),
        quarters=shape[quarter:third].max(),
        loud_halves=loud[halves].max(),
        loud_thirds=loud[thirds].max(),
        strays=strays.sum() / (len(path.times_s) - 1) / rhythm.typical,
        pairs=_advantage(sums, counts, slice(2, 7, 2), slice(1, 7, 2)),
        triples=_advantage(sums, counts, slice(3, 7, 3), slice(1, 7)),
        loud_pairs=_log(turn, 0.02),
        sure_pairs=turn / (float(loudness.std()) + _TINY),
        uneven_pairs=_log(uneven_s / rhythm.period_s, 0.01),
    )
    return multiple, third + int(shape[third : frames // 2 + 1].argmax())


def _echo(spectrogram: Spectrogram, levels: Floats32, mean: Floats32) -> Echo:
    smooth = moving_mean(mean, POOL // 2)
    frames = smooth.shape[1]
    rise = np.maximum(smooth - np.sort(smooth[:, ::POOL])[:, frames // POOL // 4, np.newaxis], 0)
    depths = rise.max(axis=1) + _TINY
    top = float(depths.max())
    outline = depths @ rise
    outline = np.roll(outline / (outline.max() + _TINY), frames // 2 - int(outline.argmax()))
    before, after = outline[: frames // 2][::-1], outline[frames // 2 :]
    # What stands above the lowest point on the way from the loudest moment is another sound.
    falls = np.minimum.accumulate(before), np.minimum.accumulate(after)
    slopes = smooth[:, POOL:] - smooth[:, :-POOL]
    squares = slopes * slopes
    steepness, energy = float(squares.sum()) + _TINY, float(np.vdot(rise, rise)) + _TINY

    centres_hz = np.mean(spectrogram.bands_hz, axis=1)
    power = spectrogram.floors.astype(np.float64) * np.expm1(rise).mean(axis=1) + 1e-300
    power /= power.sum()
    octaves = np.log2(centres_hz / 400)
    pitch = float(power @ octaves)

    weights = rise * rise / energy
    misfit = levels - mean
    flicker = levels[:, :, POOL:] - levels[:, :, :-POOL] - slopes
    scatter = np.einsum("nbt,nbt->bt", misfit, misfit) / (len(levels) - 1)
    roughness = np.einsum("nbt,nbt->bt", flicker, flicker) / (len(levels) - 1)
    repeating = float(mean.var(axis=1).mean())
    return Echo(
        log_depth=_log(top, 0.1),
        attack=math.asinh(
            float(np.vdot(squares, slopes)) / (float(np.vdot(squares, np.abs(slopes))) + _TINY) * 3
        ),
        tail=float(falls[1].sum() - falls[0].sum())
        / (float(falls[1].sum() + falls[0].sum()) + _TINY),
        log_sharpness=_log(steepness / energy, 0.003),
        duty=float(outline.mean()),
        second_sound=max(float((before - falls[0]).max()), float((after - falls[1]).max())),
        unison=float(np.square(depths @ rise).sum() / (depths @ depths)) / energy,
        log_pitch=pitch,
        log_bandwidth=_log(math.sqrt(power @ (octaves - pitch) ** 2), 0.1),
        treble=float(depths[centres_hz > 1700].max(initial=0)) / top,
        bass=float(depths[centres_hz < 250].max(initial=0)) / top,
        breadth=float(depths.mean()) / top,
        log_speckle=_log(float(np.vdot(weights, scatter)), 0.02),
        log_roughness=_log(float(np.vdot(weights[:, POOL // 2 : -POOL // 2], roughness)), 0.02),
        log_share=_log(repeating / (repeating + float(scatter.mean()) + _TINY), 0.01),
    )


def _advantage(sums: Floats, counts: Floats, some: slice, others: slice) -> float:
    """How much more alike beats at some distances are than at others, from -1 to 1."""
    if not (counts[some].any() and counts[others].any()):
        return 0.0
    first, second = (sums[part].sum() / counts[part].sum() for part in (some, others))
    return float((first - second) / (abs(first) + abs(second) + 0.02))


def _log(value: float, least: float) -> float:
    return math.log(max(value, 0) + least)
