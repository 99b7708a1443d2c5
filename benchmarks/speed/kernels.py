"""The kernels on this processor, called from Python, against NumPy and SciPy."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from benchmarks.speed import baselines
from benchmarks.speed.figures import Figure
from benchmarks.speed.timing import cpu_s, least_in_turn
from fetalbeat.core.arrays import Q15
from fetalbeat.kernels import FULL_SCALE, Fir, SlidingAutocorrelation, bandpass_taps, to_q15
from fetalbeat.methods.doppler.published.autocorrelation import heart_lags
from fetalbeat.methods.doppler.published.envelope import PAPER_RATE_HZ, envelope_of
from fetalbeat.methods.doppler.published.kupka_d2 import D2Settings
from fetalbeat.synth import simulate

# Each side gets whichever of these suits its caches best.
FIR_BLOCKS = (30_000, 180_000, 900_000)  # samples

_ENVELOPE_S = 30
_REPEATS = 5


def measure() -> Iterator[Figure]:
    """The sliding kernel's speed depends on the signal's level, so it is also given its worst."""
    yield _fir(FIR_BLOCKS)
    yield _sliding("Sliding autocorrelation, 3 kHz", _envelope(3000), 3000)
    yield _sliding("Sliding autocorrelation, 1 kHz", _envelope(1000), 1000)
    full_scale = np.full(_ENVELOPE_S * PAPER_RATE_HZ, -FULL_SCALE, np.int16)
    yield _sliding("Sliding autocorrelation, 3 kHz, at full scale", full_scale, 3000)


def _fir(lengths: Sequence[int]) -> Figure:
    taps = bandpass_taps(100, 600, PAPER_RATE_HZ)
    samples = to_q15(np.random.default_rng(1).uniform(-0.4, 0.4, max(lengths)))
    floats, float_taps = samples.astype(np.float32), taps.astype(np.float32) / FULL_SCALE
    fir, one = Fir(taps), np.ones(1, np.float32)
    routes: dict[str, Callable[[int], object]] = {
        "ours": lambda n: fir.process(samples[:n]),
        "oaconvolve": lambda n: signal.oaconvolve(floats[:n], float_taps),
        "lfilter": lambda n: signal.lfilter(float_taps, one, floats[:n]),
        "convolve": lambda n: np.convolve(floats[:n], float_taps),
    }
    expected = np.convolve(floats, float_taps)[: len(samples)]
    np.testing.assert_allclose(fir.process(samples), expected, atol=1)

    times_s = _best_s([partial(route, n) for route in routes.values() for n in lengths])
    best_ns = (np.reshape(times_s, (len(routes), -1)) / lengths).min(axis=1) * 1e9
    by_route = dict(zip(routes, best_ns.tolist(), strict=True))
    ours = by_route.pop("ours")
    baseline = min(by_route, key=by_route.__getitem__)
    name = f"FIR of {len(taps)} taps, against `{baseline}`"
    return Figure(name, "ns a sample", ours, by_route[baseline])


def _best_s(jobs: Sequence[Callable[[], object]]) -> list[float]:
    return least_in_turn([partial(cpu_s, job) for job in jobs], _REPEATS)


def _envelope(rate_hz: Literal[1000, 3000]) -> Q15:
    """What D2 correlates, at the level at which it does."""
    recording, _ = simulate("labour", _ENVELOPE_S)
    settings = D2Settings()
    at_rate = replace(settings.envelope, rate_hz=rate_hz)
    return envelope_of(recording, settings.band_hz, at_rate).read(0, _ENVELOPE_S * rate_hz)


def _sliding(name: str, envelope: Q15, rate_hz: int) -> Figure:
    """A window of 1 s every 25 ms, at the lags of a heartbeat."""
    window, step, lags = rate_hz, rate_hz // 40, heart_lags(rate_hz, rate_hz)
    floats = envelope.astype(np.float32)

    def ours(batch: int) -> Iterator[NDArray[np.int64]]:
        sliding = SlidingAutocorrelation(window, step, lags)
        for start in range(0, len(envelope), batch * step):
            yield sliding.process(envelope[start : start + batch * step])

    def last_row(route: Callable[[int], Iterator[NDArray[Any]]], batch: int) -> Any:
        return deque(route(batch), maxlen=1)[0][-1]

    baseline = partial(baselines.sliding_autocorrelation, floats, window, step, lags)
    exact = last_row(ours, 1)
    np.testing.assert_allclose(last_row(baseline, 1), exact, atol=1e-5 * exact.max())

    times_s = _best_s(
        [partial(last_row, route, n) for route in (ours, baseline) for n in baselines.BATCHES]
    )
    ours_s, baseline_s = np.reshape(times_s, (2, -1)).min(axis=1).tolist()
    # Ours also gives the windows that begin before the signal does.
    our_rows, baseline_rows = len(envelope) // step, (len(envelope) - window) // step + 1
    return Figure(name, "µs a window", ours_s / our_rows * 1e6, baseline_s / baseline_rows * 1e6)
