"""Telling an adult's heart from a fetus's by its QRS complex and its rate."""

import numpy as np

from fetalbeat.core.arrays import Floats
from fetalbeat.methods.ecg.heart import Heart
from fetalbeat.methods.ecg.leads import RATE_HZ, Leads, around, band_pass, cut

# In the public recordings, most mothers' complexes have a root-mean-square frequency of 15 to
# 20 Hz, and the fetuses' 21 to 35 Hz. A few mothers' are as sharp as any fetus's.
ADULT_QRS_HZ = 21.0

# Few mothers keep up a faster rate for a minute, even in labour.
_FASTEST_MOTHER_BPM = 125.0
# Holds the QRS complex of either heart, and little of the P and T waves.
_BAND_HZ = (8.0, 80.0)
_REACH_S = 0.08


def mean_complex(leads: Leads, heart: Heart) -> Floats:
    """Return a heart's mean QRS complex, as (samples, leads)."""
    return np.asarray(cut(band_pass(leads, _BAND_HZ), heart.times_s, around(_REACH_S)).mean(axis=0))


def looks_adult(leads: Leads, heart: Heart, qrs_hz: float = ADULT_QRS_HZ) -> bool:
    """Say whether a heart is both slow enough and broad enough in its complex to be an adult's."""
    if len(heart.times_s) < 2 or 60 / np.median(np.diff(heart.times_s)) > _FASTEST_MOTHER_BPM:
        return False
    qrs = mean_complex(leads, heart)
    slope = np.diff(qrs, axis=0) * RATE_HZ
    return bool(np.linalg.norm(slope) < 2 * np.pi * qrs_hz * np.linalg.norm(qrs))
