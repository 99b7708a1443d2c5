"""An imitation of a bedside monitor: a long window, measured four times a second.

Makers do not publish their algorithms. Kupka et al. 2020 say of them only that they correlate a
few seconds every 250 ms, which averages neighbouring beats and so hides short-term variability.
This is their D1 with a 2.5 s window and a step of 250 ms, on a rectified envelope.
D1's prediction and the 2011 paper's rules, with a run of two, stand in for a monitor's rejection of
artefacts.
"""

from fetalbeat.methods.doppler.published.envelope import RECTIFIED
from fetalbeat.methods.doppler.published.fixed_window import FixedWindow
from fetalbeat.methods.doppler.published.kupka_d1 import D1Settings
from fetalbeat.methods.validation import Rules

CLASSIC = D1Settings(
    envelope=RECTIFIED,
    window=FixedWindow(length_s=2.5, step_ms=250),
    # So long a window leaves only three intervals of a 4 s clip, too few for the paper's run.
    rules=Rules(run=2),
)
