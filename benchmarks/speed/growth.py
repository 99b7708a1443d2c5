"""How the time and the memory of `analyze` grow with the size of a Doppler recording."""

from collections.abc import Iterator

from benchmarks.speed.figures import Figure
from benchmarks.speed.process import cost_of_analyze
from benchmarks.speed.recordings import doppler_wav

_REPEATS = 3


def measure() -> Iterator[Figure]:
    """The large recordings, 1 GB together, are analysed once each."""
    for method in ("default", "kupka-d2"):
        hour = min(cost_of_analyze(doppler_wav(), "--method", method) for _ in range(_REPEATS))
        ten = cost_of_analyze(doppler_wav(hours=10), "--method", method)
        name = f"Doppler, `{method}`, ten hours against one"
        yield Figure(name, "s", ten.cpu_s, hour.cpu_s)
        yield Figure(f"{name}, peak memory", "MB", ten.peak_mb, hour.peak_mb)
    stereo = cost_of_analyze(doppler_wav(rate_hz=48_000, channels=2))
    yield Figure("Doppler, `default`, an hour of 48 kHz stereo, peak memory", "MB", stereo.peak_mb)
