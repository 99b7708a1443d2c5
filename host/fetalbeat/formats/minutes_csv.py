"""Writing the variability indices of each minute."""

import math
from pathlib import Path

from fetalbeat.core.beats import Beats
from fetalbeat.core.files import write_text
from fetalbeat.measures.minutes import minutes_spanned
from fetalbeat.measures.variability import minute_indices


def write(beats: Beats, path: Path) -> None:
    """Write one row a minute, whole or not at all. What could not be measured is an empty cell."""
    indices = minute_indices(beats)
    rows = [["minute", *indices]]
    for minute, *values in zip(minutes_spanned(beats), *indices.values(), strict=True):
        rows.append([str(minute), *("" if math.isnan(each) else f"{each:.6f}" for each in values)])
    write_text(path, "".join(",".join(row) + "\n" for row in rows))
