"""A recorded fetus with a modelled rhythm. The mother, the noise and the complex are real."""

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.core.recording import Recording
from fetalbeat.kernels.ecg_signal import cut, lay_out
from fetalbeat.methods.ecg.cancellation import cancel
from fetalbeat.methods.ecg.cleaning import read_window
from fetalbeat.methods.ecg.leads import RATE_HZ, count, taper
from fetalbeat.methods.ecg.maternal import find_mother

# Holds the P wave and the QRS complex.
_REACH_S = 0.12


class Transplant:
    """One minute of abdominal leads, split into the fetus's average complex and all the rest."""

    def __init__(self, recording: Recording, fetal_s: Floats) -> None:
        window = read_window(recording, 0, 60)
        rest = cancel(window.leads, find_mother(window).verdict.heart.times_s)
        length = 2 * count(_REACH_S) + 1
        starts = (fetal_s[fetal_s < 60] - _REACH_S) * RATE_HZ
        self._complex = cut(rest.samples, starts, length).mean(axis=0) * taper(length)
        self._length = rest.samples.shape[1]
        self._others = window.leads.samples - self._fetus(fetal_s[fetal_s < 60])

    def beating_at(self, times_s: Floats) -> Floats:
        """Return (samples, leads) at 500 Hz."""
        return np.asarray(self._others + self._fetus(times_s), float).T

    def _fetus(self, times_s: Floats) -> Floats:
        complexes = np.broadcast_to(self._complex, (len(times_s), *self._complex.shape))
        return lay_out(complexes, (times_s - _REACH_S) * RATE_HZ, self._length).astype(float)
