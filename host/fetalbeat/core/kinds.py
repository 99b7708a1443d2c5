"""The kinds of input, and the units of a list of beats."""

from typing import Literal

Kind = Literal["doppler", "direct-ecg", "abdominal-ecg", "ctg", "beats"]
Unit = Literal["s", "ms", "samples"]
