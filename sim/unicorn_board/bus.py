"""The peripherals' registers: stored values, with behaviour attached to some of them.

The addresses in this package are typed in apart from the firmware's own, so that a slip in either
shows.
"""

from collections.abc import Callable

import unicorn

# Start and size: the STM32's peripherals, the core's own, and the debug support.
_REGIONS = ((0x4000_0000, 0x2_4000), (0xE000_E000, 0x1000), (0xE004_2000, 0x1000))

_AHB1ENR, _APB1ENR, _APB2ENR = 0x4002_3830, 0x4002_3840, 0x4002_3844

# A peripheral ignores writes until this bit of this register gives it a clock.
_CLOCK_GATES = {
    0x4002_0000: (_AHB1ENR, 0),  # GPIOA
    0x4002_0400: (_AHB1ENR, 1),  # GPIOB
    0x4002_0800: (_AHB1ENR, 2),  # GPIOC
    0x4000_0000: (_APB1ENR, 0),  # TIM2
    0x4000_4400: (_APB1ENR, 17),  # USART2
    0x4000_7000: (_APB1ENR, 28),  # PWR
    0x4001_0000: (_APB2ENR, 0),  # TIM1
    0x4001_0400: (_APB2ENR, 1),  # TIM8
    0x4001_4400: (_APB2ENR, 17),  # TIM10
    0x4001_4800: (_APB2ENR, 18),  # TIM11
    0x4001_2000: (_APB2ENR, 8),  # ADC1
    0x4001_2100: (_APB2ENR, 9),  # ADC2
    0x4001_2200: (_APB2ENR, 10),  # ADC3
    0x4001_2300: (_APB2ENR, 8),  # what the ADCs share
}


class DataSheetError(Exception):
    """The firmware did something that the chip does not allow."""


class Bus:
    """The registers, and the emulated time that the peripherals share."""

    def __init__(self, uc: unicorn.Uc) -> None:
        self.now_s = 0.0
        self.values: dict[int, int] = {}
        self.readers: dict[int, Callable[[], int]] = {}
        self.writers: dict[int, Callable[[int], None]] = {}
        """Called with the value, after it is stored."""
        for start, size in _REGIONS:
            uc.mmio_map(start, size, self._read, start, self._write, start)

    def field(self, address: int, lowest_bit: int = 0, width: int = 32) -> int:
        """Some bits of what was last written to a register."""
        return (self.values.get(address, 0) >> lowest_bit) & ((1 << width) - 1)

    def bit(self, address: int, number: int) -> bool:
        """One bit of what was last written to a register."""
        return bool(self.values.get(address, 0) >> number & 1)

    def _read(self, uc: unicorn.Uc, offset: int, size: int, start: int) -> int:
        reader = self.readers.get(start + offset)
        return reader() if reader else self.values.get(start + offset, 0)

    def _write(self, uc: unicorn.Uc, offset: int, size: int, value: int, start: int) -> None:
        address = start + offset
        gate = _CLOCK_GATES.get(address & ~0xFF)
        if gate and not self.bit(*gate):
            return
        self.values[address] = value
        if writer := self.writers.get(address):
            writer(value)
