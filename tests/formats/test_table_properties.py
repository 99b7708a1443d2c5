"""A known series, in any dialect and with any extra columns, never reads as something else."""

import os

import numpy as np
import pytest

from fetalbeat import Beats, InputError, read
from tests.formats.dialects import beat_times, interval_list, lead, make, trace

SEEDS = range(int(os.environ.get("FETALBEAT_SEEDS", "60")))


def outcome(path, case):
    try:
        content = read(path, **case.options)
    except InputError as refusal:
        return f"refused: {refusal}"
    if isinstance(content, Beats):
        kind, rate_hz, values = "beats", None, content.interval_ms[content.valid]
    else:
        kind, rate_hz, values = content.kind, content.rate_hz, content.samples()[:, 0]
    same = (kind, rate_hz, values.shape) == (case.kind, case.rate_hz, case.truth.shape)
    equal = same and np.allclose(values, case.truth, atol=0.01, equal_nan=True)
    return "equal" if equal else f"misread as {content.columns}"


@pytest.mark.parametrize("series", [interval_list, beat_times, trace, lead])
def test_a_table_reads_back_equal_or_is_refused_for_want_of_a_header(tmp_path, series):
    faults = {}
    for seed in SEEDS:
        case, content, headed = make(series, seed)
        (path := tmp_path / f"{seed}.csv").write_bytes(content)
        found = outcome(path, case)
        # Times of 0, 1, 2 with no unit could as well be row numbers.
        unclear = not headed or (case.rate_hz == 1 and "t" in dict(case.columns))
        if found != "equal" and not (unclear and found.startswith("refused")):
            faults[seed] = found
    assert faults == {}
