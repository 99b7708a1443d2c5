"""The voltages on the board's analogue inputs, as its converters see them."""

from fetalbeat.core.arrays import Q15

MID_SCALE = 2048


def codes_of(samples: Q15) -> list[int]:
    """The 12-bit codes of one gate's samples. The four lowest bits are lost."""
    return [(sample >> 4) + MID_SCALE for sample in samples.tolist()]
