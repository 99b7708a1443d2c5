"""The header of an EDF or EDF+ file (Kemp et al. 1992; Kemp and Olivan 2003).

BioSemi's BDF is the same with samples of three bytes.
"""

import math
import re
from dataclasses import dataclass
from itertools import accumulate

from fetalbeat.formats.limits import check_limits
from fetalbeat.formats.request import Request

BDF_MARK = b"\xffBIOSEMI"
_PART_BYTES = 256  # the fixed part, and each signal's part

# Each field is stored for all signals before the next field begins.
_SIGNAL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8,
    "digital minimum": 8, "digital maximum": 8, "filters": 80, "samples a record": 8,
}  # fmt: skip

# The specification advises 61,440 bytes. This is ten seconds of the largest sensible file.
_LARGEST_RECORD_BYTES = 1 << 28


@dataclass(frozen=True)
class Signal:
    """Where one signal lies in each data record, and how it is scaled."""

    label: str
    unit: str
    first: int
    """Samples of other signals that come before it in a record."""
    count: int
    """Its samples in a record."""
    scale: tuple[float, float] | None
    """Gain and offset from digital to physical values; None if the header's ranges are broken."""

    @property
    def holds_annotations(self) -> bool:
        """Whether it is text and not samples."""
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class Header:
    """The layout of a file."""

    signals: list[Signal]
    sample_bytes: int
    discontinuous: bool
    record_s: float
    records: int
    """Whole data records in the file, whatever the header claims."""
    record_bytes: int
    data_offset: int
    warnings: list[str]


def read_header(request: Request) -> Header:
    """Parse the header, and hold it against the file's size."""
    with request.path.open("rb") as file:
        fixed = file.read(_PART_BYTES).decode("latin-1")
        count = _whole(request, fixed[252:256], "number of signals")
        described = file.read(count * _PART_BYTES).decode("latin-1")
    if len(described) < count * _PART_BYTES:
        raise request.error("ends inside its EDF header. Copy the file again.")
    signals = _signals(request, described, count)
    sampled = [signal for signal in signals if not signal.holds_annotations]
    if not sampled:
        raise request.error("is an EDF file with no signal. Give the recording that it belongs to.")
    record_s = _number(fixed[244:252])
    if not record_s > 0:
        raise _damaged(request, "duration of a record", fixed[244:252])
    sample_bytes = 3 if fixed.encode("latin-1").startswith(BDF_MARK) else 2
    record_bytes = sample_bytes * sum(signal.count for signal in signals)
    data_offset = (count + 1) * _PART_BYTES
    if _number(fixed[184:192]) != data_offset:
        raise _damaged(request, "size of the header", fixed[184:192])
    records, spare_bytes = divmod(request.path.stat().st_size - data_offset, record_bytes or 1)
    claimed = _number(fixed[236:244])
    check_limits(
        request,
        channels=len(sampled),
        rate_hz=max(signal.count for signal in sampled) / record_s,
        duration_s=max(records, claimed) * record_s,
    )
    if not 0 < record_bytes <= _LARGEST_RECORD_BYTES:
        raise _damaged(request, "size of a record", str(record_bytes))
    warnings = []
    if claimed != records or spare_bytes:
        claim = f"gives a length of {claimed * record_s:g} s" if claimed >= 0 else "gives no length"
        cut = " and part of a record" if spare_bytes else ""
        warnings.append(
            f"The header {claim}. The file holds {records * record_s:g} s{cut}; "
            "its whole records were read."
        )
    if not re.fullmatch(r"(0[1-9]|[12]\d|3[01])\.(0[1-9]|1[0-2])\.(\d\d|yy)", fixed[168:176]):
        warnings.append(f"The start date, {fixed[168:176]!r}, is no date. No result depends on it.")
    discontinuous = fixed[192:197] in ("EDF+D", "BDF+D")
    return Header(
        signals, sample_bytes, discontinuous, record_s, records, record_bytes, data_offset, warnings
    )


def _signals(request: Request, described: str, count: int) -> list[Signal]:
    starts = dict(zip(_SIGNAL_FIELDS, accumulate(_SIGNAL_FIELDS.values(), initial=0), strict=False))
    signals = []
    first = 0
    for number in range(count):
        fields = {
            name: _field(described, starts[name] * count + number * width, width)
            for name, width in _SIGNAL_FIELDS.items()
        }
        samples = _whole(request, fields["samples a record"], "number of samples in a record")
        label = fields["label"] or str(number + 1)
        signals.append(Signal(label, fields["unit"], first, samples, _scale(fields)))
        first += samples
    return signals


def _field(text: str, start: int, width: int) -> str:
    return text[start : start + width].strip(" \0")


def _scale(fields: dict[str, str]) -> tuple[float, float] | None:
    low, high = _number(fields["physical minimum"]), _number(fields["physical maximum"])
    least, most = _number(fields["digital minimum"]), _number(fields["digital maximum"])
    gain = (high - low) / (most - least) if most > least else math.nan
    offset = low - gain * least
    return (gain, offset) if gain and math.isfinite(abs(gain) * 2**24 + abs(offset)) else None


def _number(field: str) -> float:
    """Return NaN for a field that is no number. Some writers use their locale's decimal comma."""
    try:
        return float(field.strip(" \0").replace(",", "."))
    except ValueError:
        return math.nan


def _whole(request: Request, field: str, name: str) -> int:
    if not re.fullmatch(r"\+?[0-9]+", field.strip(" \0")):
        raise _damaged(request, name, field)
    return int(field.strip(" \0"))


def _damaged(request: Request, name: str, field: str) -> Exception:
    return request.error(
        f"has a damaged EDF header: the {name} is {field.strip()!r}. Export or copy the file again."
    )
