"""`analyze` on an hour of Doppler audio, against the front half of Kupka's D2 in SciPy."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial

import soundfile

from benchmarks.speed import baselines
from benchmarks.speed.figures import Figure
from benchmarks.speed.process import cost_of_analyze
from benchmarks.speed.recordings import doppler_wav
from benchmarks.speed.timing import cpu_s, least_in_turn
from fetalbeat.core.arrays import Floats32
from fetalbeat.methods.doppler.published.autocorrelation import heart_lags

_TRIAL_S = 60


def measure() -> Iterator[Figure]:
    """The default method, and the published one of which the baseline is a part."""
    return against_scipy(["default", "kupka-d2"])


def against_scipy(methods: Sequence[str]) -> Iterator[Figure]:
    """Of the baseline only the arithmetic counts: not Python's start, imports or reading."""
    echo, rate_hz = soundfile.read(doppler_wav(), dtype="float32")
    trials = [
        partial(_front_half, echo[: _TRIAL_S * rate_hz], rate_hz, n) for n in baselines.BATCHES
    ]
    trials_s = least_in_turn([partial(cpu_s, trial) for trial in trials])
    _, batch = min(zip(trials_s, baselines.BATCHES, strict=True))

    baseline = partial(cpu_s, partial(_front_half, echo, rate_hz, batch))
    scipy_s, *ours_s = least_in_turn([baseline, *(partial(_analyze_s, m) for m in methods)])
    for method, method_s in zip(methods, ours_s, strict=True):
        yield Figure(f"Doppler, `{method}`, an hour", "s", method_s, scipy_s)


def _analyze_s(method: str) -> float:
    return cost_of_analyze(doppler_wav(), "--method", method).cpu_s


def _front_half(echo: Floats32, rate_hz: int, batch: int) -> None:
    envelope, lags = baselines.d2_envelope(echo, rate_hz), heart_lags(rate_hz, rate_hz)
    deque(baselines.sliding_autocorrelation(envelope, rate_hz, rate_hz // 40, lags, batch), 0)
