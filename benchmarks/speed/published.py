"""`analyze` with the other published Doppler methods, against the baseline of `doppler`."""

from collections.abc import Iterator

from benchmarks.speed.doppler import against_scipy
from benchmarks.speed.figures import Figure
from fetalbeat.methods.doppler.published import PUBLISHED


def measure() -> Iterator[Figure]:
    """Each runs with its guard, as it does for a user."""
    return against_scipy([method.name for method in PUBLISHED if method.name != "kupka-d2"])
