"""`GapTimer`: finds the gaps in a stream whose blocks carry no sample numbers.

A block that arrives late was either delayed, or follows a loss. After a delay the next blocks catch
up, and after a loss they stay late. So late blocks are held back until that can be told.
"""

from collections import deque
from typing import Generic, NamedTuple, TypeVar

_Content = TypeVar("_Content")

# A stream that has not caught up after this long has lost samples.
_CATCH_UP_S = 0.5
# Time in which this process did not run gave the stream no chance to catch up.
_LONGEST_POLL_S = 0.05
# Of this many blocks, one will have come without delay. Older ones would show the clocks' drift.
_TIMED_BLOCKS = 64


class _Block(NamedTuple):
    first: int
    length_s: float
    origin_s: float
    """When sample 0 was taken, if this block came without delay."""
    after_overflow: bool


class GapTimer(Generic[_Content]):
    """Numbers the samples of a stream. A gap is a multiple of `step` samples.

    A block that is at most `jitter_s` late counts as on time.
    """

    def __init__(self, rate_hz: float, step: int, jitter_s: float) -> None:
        self._rate_hz = rate_hz
        self._step = step
        self._jitter_s = jitter_s
        self._next = 0
        self._held: list[tuple[_Block, _Content]] = []
        self._origins_s: deque[float] = deque(maxlen=_TIMED_BLOCKS)
        self._waited_s = 0.0
        self._polled_s = 0.0

    def skip(self, count: int) -> None:
        """Note a loss whose length is known."""
        self._next += count

    def add(
        self, content: _Content, count: int, arrived_s: float, *, after_overflow: bool = False
    ) -> None:
        """Take a block of `count` samples. `after_overflow` says that some were lost before it."""
        origin_s = arrived_s - (self._next + count) / self._rate_hz
        block = _Block(self._next, count / self._rate_hz, origin_s, after_overflow)
        self._held.append((block, content))
        self._next += count
        if not self._origins_s:
            self._origins_s.append(origin_s)

    def poll(self, now_s: float) -> list[tuple[int, _Content]]:
        """Return the blocks whose place is known, each after the number of its first sample."""
        waited_s = self._waited_s + min(now_s - self._polled_s, _LONGEST_POLL_S)
        self._polled_s = now_s
        if not self._held:
            return []
        overflows = [at for at, (block, _) in enumerate(self._held) if block.after_overflow]
        since = overflows[-1] if overflows else 0
        origin_s = min(block.origin_s for block, _ in self._held[since:])
        late_s = origin_s - min(self._origins_s)
        if not overflows and late_s <= self._jitter_s:
            return self._release(0, 0, 0)
        if waited_s < _CATCH_UP_S:
            self._waited_s = waited_s
            return []
        lost = max(round(late_s * self._rate_hz / self._step), 1) * self._step
        # A block that could lie on either side of the loss has no known time, and joins the gap.
        if overflows:
            return self._release(overflows[0], overflows[-1], lost)
        prompt = [block.origin_s < origin_s + block.length_s / 2 for block, _ in self._held]
        return self._release(0, prompt.index(True), lost)

    def _release(self, before: int, after: int, lost: int) -> list[tuple[int, _Content]]:
        """Return the held blocks up to `before`, and those from `after` moved on by `lost`."""
        held, self._held, self._waited_s = self._held, [], 0.0
        self._next += lost
        self._origins_s.append(min(b.origin_s for b, _ in held[after:]) - lost / self._rate_hz)
        return [
            *((block.first, content) for block, content in held[:before]),
            *((block.first + lost, content) for block, content in held[after:]),
        ]
