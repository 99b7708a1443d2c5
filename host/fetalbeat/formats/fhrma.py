"""The .fhr and .fhrm traces of the FHRMA toolbox (Boudet et al., SoftwareX 2020;11:100428).

After a 32-bit start time, each sample holds 16-bit rates in quarter bpm, a byte of contractions in
half units, and a byte of flags. All is little-endian, at 4 Hz.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Recording
from fetalbeat.formats.assembly import assemble
from fetalbeat.formats.channels import POSSIBLE_BPM, Channel
from fetalbeat.formats.limits import check_limits
from fetalbeat.formats.request import Request

RATE_LABELS = {".fhr": ("FHR1", "FHR2"), ".fhrm": ("FHR1", "FHR2", "MHR")}

_RATE_HZ = 4.0
_START_BYTES = 4
_JUDGED_BYTES = 1 << 18  # over two hours

# Read in the wrong layout, or from another kind of file, at least a quarter of the rates are
# impossible or leap from one sample to the next.
_LEAP_BPM = 25
_MOST_ODD_SHARE = 0.15
_FEWEST_RATES = 40
# A monitor leaves a sensor unused or loses signal. Raw samples with an offset are never zero.
_LEAST_ZERO_SHARE = 0.05


def recognises(path: Path, head: bytes) -> bool:
    """The format has no mark, so the values must look like heart rates in one of its layouts."""
    return _rate_labels(path) is not None


def read(request: Request) -> Recording:
    """Open an FHRMA trace."""
    because = "this is a monitor trace at 4 Hz"
    request.require_kind("ctg", because=because)
    request.refuse("--rate", "--unit", because=because)
    labels = _rate_labels(request.path) or RATE_LABELS[".fhr"]
    length, spare = divmod(request.path.stat().st_size - _START_BYTES, 2 * len(labels) + 2)
    check_limits(request, duration_s=length / _RATE_HZ)
    values = _decode(request.path.read_bytes(), len(labels))
    channels = [
        Channel(at, label, "", _RATE_HZ, length) for at, label in enumerate([*labels, "TOCO"])
    ]

    def fetch(indexes: Sequence[int], start: int, stop: int) -> Floats:
        return values[start:stop, list(indexes)]

    warnings = ["The file ends inside a sample, so it may have been cut short."] if spare else []
    return assemble(request, channels, fetch, warnings=warnings)


def _decode(data: bytes, rates: int) -> Floats:
    layout = np.dtype([("rates", "<u2", rates), ("toco", "u1"), ("flags", "u1")])
    body = data[_START_BYTES:]
    samples = np.frombuffer(body, layout, len(body) // layout.itemsize)
    return np.column_stack([samples["rates"] / 4, samples["toco"] / 2])


def _rate_labels(path: Path) -> tuple[str, ...] | None:
    """Return the rates of the layout that fits best. The suffix counts only if all is loss."""
    with path.open("rb") as file:
        data = file.read(_JUDGED_BYTES)
    odd_shares = {}
    for suffix, labels in RATE_LABELS.items():
        rates_bpm = _decode(data, len(labels))[:, :-1]
        impossible = (rates_bpm < POSSIBLE_BPM[0]) | (rates_bpm > POSSIBLE_BPM[1])
        leaps = np.abs(np.diff(rates_bpm, axis=0, prepend=rates_bpm[:1])) > _LEAP_BPM
        odd = (impossible | leaps)[rates_bpm > 0]
        named = path.suffix.lower() in RATE_LABELS
        if len(odd) >= _FEWEST_RATES and (named or np.mean(rates_bpm == 0) > _LEAST_ZERO_SHARE):
            odd_shares[labels] = odd.mean()
        elif (
            path.suffix.lower() == suffix and len(rates_bpm) and not impossible[rates_bpm > 0].any()
        ):
            odd_shares[labels] = _MOST_ODD_SHARE
    fitting = [labels for labels, share in odd_shares.items() if share <= _MOST_ODD_SHARE]
    return min(fitting, key=odd_shares.__getitem__, default=None)
