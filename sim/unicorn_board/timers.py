"""SysTick, and the waveforms on the timers' pins, worked out from their registers."""

import math
from dataclasses import dataclass
from functools import partial

from sim.unicorn_board.bus import Bus, DataSheetError
from sim.unicorn_board.clocks import Clocks
from sim.unicorn_board.pins import has_function

_SYSTICK_CTRL, _SYSTICK_LOAD = 0xE000_E010, 0xE000_E014

_TIM1, _TIM2, _TIM8 = 0x4001_0000, 0x4000_0000, 0x4001_0400
_TIM10, _TIM11 = 0x4001_4400, 0x4001_4800
_CR1, _CR2, _SMCR, _EGR, _CCMR1, _CCER = 0x00, 0x04, 0x08, 0x14, 0x18, 0x20
_CNT, _PSC, _ARR, _RCR, _CCR1, _BDTR = 0x24, 0x28, 0x2C, 0x30, 0x34, 0x44
_PWM1, _PWM2 = 6, 7
_STARTED_BY_TIM2 = 0b001_0_110  # trigger mode, from ITR1
_TRGO_IS_CHANNEL_1 = 4  # and the next three values, channels 2 to 4

# Each strobe's pin, with the alternate function, the timer and the channel (from 0) behind it.
_STROBES = (("PB8", 3, _TIM10, 0), ("PB9", 3, _TIM11, 0), ("PB10", 1, _TIM2, 2))


@dataclass(frozen=True)
class Burst:
    """A train of carrier cycles that starts with each period."""

    carrier_hz: float
    cycles: int
    duty: float


@dataclass(frozen=True)
class Strobe:
    """When a gate's strobe is high, from the start of the burst."""

    rise_s: float
    fall_s: float


class Timers:
    """TIM10, TIM11 and TIM2 strobe the gates. TIM2 also starts the bursts of TIM1 and TIM8."""

    def __init__(self, bus: Bus, clocks: Clocks) -> None:
        self._bus = bus
        self._clocks = clocks
        self._repetitions = {_TIM1: 0, _TIM8: 0}
        self._wrapped_s: dict[int, float] = {}  # when each running counter was at 0
        self.next_tick_s = math.inf
        bus.writers[_SYSTICK_CTRL] = self._start_tick
        for timer in (_TIM2, _TIM10, _TIM11):
            bus.writers[timer + _CR1] = partial(self._start_counter, timer)
        bus.writers[_TIM1 + _EGR] = lambda value: self._load_repetitions(_TIM1)
        bus.writers[_TIM8 + _EGR] = lambda value: self._load_repetitions(_TIM8)

    def take_tick(self) -> bool:
        """Whether SysTick has come due. It is then set for the next."""
        if self._bus.now_s < self.next_tick_s:
            return False
        self.next_tick_s += self._tick_s
        return True

    @property
    def period_s(self) -> float:
        """The time from one burst to the next."""
        return self._period_s(_TIM2)

    @property
    def tick_phase_s(self) -> float:
        """How far into its period the next sample tick comes."""
        return self._phase_s(self.next_tick_s)

    @property
    def strobes(self) -> list[Strobe]:
        """The strobes that reach their pins, shallowest gate first."""
        return [
            self._strobe(timer, channel)
            for pin, function, timer, channel in _STROBES
            if has_function(self._bus, pin, function)
            and timer in self._wrapped_s
            and self._output_mode(timer, channel) == _PWM1
        ]

    @property
    def strobes_s(self) -> list[float]:
        """When each strobe falls, which sets its gate's depth."""
        return [strobe.fall_s for strobe in self.strobes]

    @property
    def burst(self) -> Burst | None:
        """What drives the transducer, or None while it is off."""
        return self._burst(_TIM1) if has_function(self._bus, "PA8", 1) else None

    @property
    def reference(self) -> Burst | None:
        """What the demodulator is given, or None."""
        return self._burst(_TIM8) if has_function(self._bus, "PC6", 3) else None

    def _burst(self, timer: int) -> Burst | None:
        bus = self._bus
        mode = self._output_mode(timer, 0)
        if not mode or not bus.bit(timer + _BDTR, 15):
            return None
        if mode != _PWM2 or not bus.bit(timer + _CR1, 3):
            raise DataSheetError("A carrier pin would not rest low between bursts")
        if _TIM2 not in self._wrapped_s or bus.field(timer + _SMCR) != _STARTED_BY_TIM2:
            return None
        counts = bus.field(timer + _ARR) + 1
        return Burst(
            carrier_hz=1 / (counts * self._count_s(timer)),
            cycles=self._repetitions[timer] + 1,
            duty=1 - bus.field(timer + _CCR1) / counts,
        )

    def _output_mode(self, timer: int, channel: int) -> int:
        """The compare mode of a channel that is enabled and not inverted, or 0."""
        if self._bus.field(timer + _CCER, 4 * channel, 2) != 1:
            return 0
        return self._mode(timer, channel)

    def _mode(self, timer: int, channel: int) -> int:
        return self._bus.field(timer + _CCMR1 + channel // 2 * 4, channel % 2 * 8 + 4, 3)

    def _strobe(self, timer: int, channel: int) -> Strobe:
        if not math.isclose(self._period_s(timer), self.period_s):
            raise DataSheetError("A strobe would drift against the burst")
        rise_s = self._phase_s(self._wrapped_s[timer])
        return Strobe(rise_s, rise_s + self._compare_s(timer, channel))

    def _phase_s(self, time_s: float) -> float:
        """How long after the start of a burst this moment is."""
        channel = self._bus.field(_TIM2 + _CR2, 4, 3) - _TRGO_IS_CHANNEL_1
        if channel < 0 or self._mode(_TIM2, channel) != _PWM2:
            raise DataSheetError("TIM2's trigger does not rise at a channel's compare value")
        return (time_s - self._wrapped_s[_TIM2] - self._compare_s(_TIM2, channel)) % self.period_s

    def _period_s(self, timer: int) -> float:
        return (self._bus.field(timer + _ARR) + 1) * self._count_s(timer)

    def _compare_s(self, timer: int, channel: int) -> float:
        return self._bus.field(timer + _CCR1 + 4 * channel) * self._count_s(timer)

    def _count_s(self, timer: int) -> float:
        apb_hz = self._clocks.apb1_hz if timer == _TIM2 else self._clocks.apb2_hz
        return (self._bus.field(timer + _PSC) + 1) / self._clocks.timer_hz(apb_hz)

    def _load_repetitions(self, timer: int) -> None:
        self._repetitions[timer] = self._bus.field(timer + _RCR, 0, 8)

    def _start_counter(self, timer: int, value: int) -> None:
        if value & 1:
            counted_s = self._bus.field(timer + _CNT) * self._count_s(timer)
            self._wrapped_s[timer] = self._bus.now_s - counted_s

    def _start_tick(self, value: int) -> None:
        hz = self._clocks.core_hz if value & 0b100 else self._clocks.core_hz / 8
        self._tick_s = (self._bus.field(_SYSTICK_LOAD, 0, 24) + 1) / hz
        interrupts = value & 0b11 == 0b11
        self.next_tick_s = self._bus.now_s + self._tick_s if interrupts else math.inf
