"""minutes.csv: the indices of each minute."""

import math
from pathlib import Path

from fetalbeat.core.files import write_text
from fetalbeat.measures.analysis import Analysis, indices_of


def write(analysis: Analysis, path: Path) -> None:
    """Write one row a minute, whole or not at all. What could not be measured is an empty cell."""
    indices = indices_of(analysis)
    rows = [["minute", *indices.by_minute]]
    for minute, *values in zip(indices.minutes, *indices.by_minute.values(), strict=True):
        rows.append([str(minute), *("" if math.isnan(each) else f"{each:.6f}" for each in values)])
    write_text(path, "".join(",".join(row) + "\n" for row in rows))
