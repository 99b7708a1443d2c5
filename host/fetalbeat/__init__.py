"""Beat-to-beat fetal heart rate. A research tool, not a medical device.

    import fetalbeat
    analysis = fetalbeat.analyze("baby.mp3")
    print(analysis.median_bpm, analysis.beats.interval_ms)

The names in `__all__` are the public interface; the sub-packages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fetalbeat import plot
    from fetalbeat.core.beats import Beats
    from fetalbeat.core.errors import InputError
    from fetalbeat.core.events import Event
    from fetalbeat.core.recording import Recording
    from fetalbeat.formats import read
    from fetalbeat.measures.analysis import Analysis
    from fetalbeat.measures.comparison import Comparison
    from fetalbeat.methods.doppler.stream import Stream
    from fetalbeat.pipeline import analyze, compare
    from fetalbeat.results.saving import save

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Beats",
    "Comparison",
    "Event",
    "InputError",
    "Recording",
    "Stream",
    "analyze",
    "compare",
    "plot",
    "read",
    "save",
]

# Names load on first use, so that `fetalbeat --help` does not wait for NumPy.
_HOMES = {
    "Analysis": "measures.analysis",
    "Beats": "core.beats",
    "Comparison": "measures.comparison",
    "Event": "core.events",
    "InputError": "core.errors",
    "Recording": "core.recording",
    "Stream": "methods.doppler.stream",
    "analyze": "pipeline",
    "compare": "pipeline",
    "read": "formats",
    "save": "results.saving",
}

if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name

    def __getattr__(name):
        if name == "plot":
            return import_module(f"{__name__}.plot")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
