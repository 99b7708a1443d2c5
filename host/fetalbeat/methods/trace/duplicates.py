"""The two corrections of Kupka, Horoba, Roj, Matonia, Czabanski and Jezewski.

"Reconstruction of FHR series recorded via ultrasound - method validation using abdominal fetal
electrocardiography". Both take an interval in ms every 250 ms, with NaN for loss. The paper gives
its intervals no times; here each stays within a sample of where the trace shows it.
"""

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.beats import Beats
from fetalbeat.methods.trace.runs import STEP_MS, find_runs, place_beats


def keep_one_of_each_run(intervals_ms: Floats) -> Beats:
    """The paper's simple correction, which also drops true beats that equal their neighbour."""
    runs = find_runs(intervals_ms)
    return place_beats(runs, np.ones_like(runs.size))


def remove_duplicates(intervals_ms: Floats) -> Beats:
    """The paper's own correction: each run gets its most probable number of beats.

    For n samples of value T, that number lies between Min = (n - 1) 250 / T and
    Max = (n + 1) 250 / T. Of two whole numbers in that range, the paper takes the one further from
    its bound, which is the one nearer to n 250 / T.

    Departure: a run that no number of beats explains, which the paper rules out but monitors
    produce, also gets the nearest number, and at least one.
    """
    runs = find_runs(intervals_ms)
    nearest = np.floor(runs.size * STEP_MS / runs.interval_ms + 0.5).astype(np.intp)
    return place_beats(runs, np.maximum(nearest, 1))
