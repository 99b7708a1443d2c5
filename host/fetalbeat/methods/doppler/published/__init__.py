"""The published Doppler methods, built from shared stages.

They follow their papers, weak points included. Each method's docstring lists where it departs from
its paper. These departures are common to all:

- No paper asks whether there is a heartbeat at all, and neither does the code here. `analyze` runs
  each method inside the guard of `doppler/guard.py`, which marks intervals invalid where the
  default method finds no heart, and drops those that span missing samples.
- The echo is resampled to 3 kHz, or to a multiple of that for a band above 1350 Hz, and is
  filtered in 16-bit integers. The filters' delays are taken out.
- The envelope is correlated at 1 kHz, and a parabola puts the peak back on the 3 kHz grid.
  `envelope.rate_hz` = 3000 undoes this.
- Except in `schlindwein`, the window's mean is taken off, and peaks are measured against lag 0.
  The papers' thresholds need both, though no formula shows either.
- A measurement is dated at the middle of its window.
"""

from typing import Any

from fetalbeat.core.method import Method
from fetalbeat.methods.doppler.published.classic import CLASSIC
from fetalbeat.methods.doppler.published.jezewski import JezewskiSettings, jezewski
from fetalbeat.methods.doppler.published.kupka_d1 import D1Settings, kupka_d1
from fetalbeat.methods.doppler.published.kupka_d2 import D2Settings, kupka_d2
from fetalbeat.methods.doppler.published.peters import PetersSettings, peters
from fetalbeat.methods.doppler.published.schlindwein import SchlindweinSettings, schlindwein

PUBLISHED: tuple[Method[Any], ...] = (
    Method("jezewski", jezewski, JezewskiSettings()),
    Method("kupka-d1", kupka_d1, D1Settings()),
    Method("kupka-d2", kupka_d2, D2Settings()),
    Method("peters", peters, PetersSettings()),
    Method("schlindwein", schlindwein, SchlindweinSettings()),
    Method("classic", kupka_d1, CLASSIC),
)
