"""The conventions of the board's own recording, an EDF+C file. Its writer and reader share them."""

DOPPLER_LABEL = "Doppler"
"""The signal of whichever gate was chosen at each moment."""

GATE_LABELS = ("Gate 1", "Gate 2", "Gate 3")
"""Each gate's own signal, if it was recorded."""

CHOSEN_GATE_LABEL = "Chosen gate"
"""A slow signal: the number of the gate that `DOPPLER_LABEL` carries."""

GAP_TEXT = "Gap"
"""The annotation, with a duration, of a stretch in which nothing was recorded.

Its samples hold the signal's digital minimum. Any other annotation is a mark.
"""
