"""Writes taps.c and taps.h, the firmware's filters: `python shared_c/make_taps.py`.

The taps come from the design that the host uses at run time. SciPy measures each response
against its specification, and nothing is written if one falls short.
"""

import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import freqz

from fetalbeat.core.arrays import Q15
from fetalbeat.kernels import FULL_SCALE, bandpass_taps, hilbert_taps, lowpass_taps

RATE_HZ = 3000
NOTICE = "/* Written by make_taps.py. Change that script, not this file. */"


@dataclass(frozen=True)
class Limit:
    """The gain that a filter must keep to between two frequencies."""

    from_hz: float
    to_hz: float
    least_db: float
    most_db: float

    def holds_for(self, taps: Q15) -> bool:
        frequencies_hz = np.linspace(self.from_hz, self.to_hz, 2000)
        gain = np.abs(freqz(taps / FULL_SCALE, worN=frequencies_hz, fs=RATE_HZ)[1])
        return bool(
            10 ** (self.least_db / 20) <= gain.min() <= gain.max() <= 10 ** (self.most_db / 20)
        )

    def __str__(self) -> str:
        span = "" if self.from_hz == self.to_hz else f" to {self.to_hz:g}"
        least = "under" if self.least_db == -np.inf else f"{self.least_db:g} to"
        return f"{self.from_hz:g}{span} Hz: {least} {self.most_db:g} dB"


def passes(from_hz: float, to_hz: float) -> Limit:
    return Limit(from_hz, to_hz, -0.1, 0.1)


def halves(at_hz: float) -> Limit:
    return Limit(at_hz, at_hz, -6.2, -5.8)


def stops(from_hz: float, to_hz: float) -> Limit:
    return Limit(from_hz, to_hz, -np.inf, -48)


@dataclass(frozen=True)
class Filter:
    """A table of taps and its specification."""

    name: str
    purpose: str
    taps: Q15
    limits: tuple[Limit, ...]

    @property
    def count_macro(self) -> str:
        return f"FB_{self.name.upper()}_TAP_COUNT"

    @property
    def declarator(self) -> str:
        return f"const int16_t fb_{self.name}_taps[{self.count_macro}]"

    def declaration(self) -> str:
        limits = "".join(f" *   {limit}\n" for limit in self.limits)
        return (
            f"/* {self.purpose}\n{limits} */\n"
            f"#define {self.count_macro} {len(self.taps)}\n"
            f"extern {self.declarator};"
        )

    def definition(self) -> str:
        backwards = " ".join(f"{tap}," for tap in self.taps[::-1])
        rows = textwrap.indent(textwrap.fill(backwards, width=96), "    ")
        return f"{self.declarator} = {{\n{rows}\n}};"


FILTERS = (
    Filter(
        "bandpass",
        "Keeps the echoes of the heart's walls and valves.",
        bandpass_taps(100, 600, RATE_HZ),
        (stops(0, 55), halves(100), passes(140, 560), halves(600), stops(645, 1500)),
    ),
    Filter(
        "lowpass",
        "Smooths the envelope.",
        lowpass_taps(50, RATE_HZ),
        (passes(0, 10), halves(50), stops(95, 1500)),
    ),
    Filter(
        "hilbert",
        "Shifts the phase by 90 degrees.",
        hilbert_taps(100, RATE_HZ),
        (passes(100, 1400),),
    ),
)


def sources() -> dict[str, str]:
    """The text of each generated file, by name."""
    header = [
        f"{NOTICE}\n#ifndef FB_TAPS_H\n#define FB_TAPS_H",
        "#include <stdint.h>",
        f"/* Q15 taps for {RATE_HZ} samples a second, in the order that fb_fir_init takes them. */",
        *(each.declaration() for each in FILTERS),
        "#endif",
    ]
    source = [f'{NOTICE}\n#include "taps.h"', *(each.definition() for each in FILTERS)]
    return {"taps.h": "\n\n".join(header) + "\n", "taps.c": "\n\n".join(source) + "\n"}


def main() -> None:
    for each in FILTERS:
        for limit in each.limits:
            if not limit.holds_for(each.taps):
                raise SystemExit(f"The {each.name} filter misses its specification, {limit}.")
    for name, text in sources().items():
        Path(__file__).with_name(name).write_text(text, encoding="ascii")


if __name__ == "__main__":
    main()
