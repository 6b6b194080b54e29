"""Virtual time: an event loop that jumps to its next timer instead of waiting for it."""

import asyncio
import selectors
import time
from typing import Any

# With the default of a nanosecond, a timer is never due once the clock has passed 194 days.
_RESOLUTION = 1e-6
_POLL_EVERY = 4096


class VirtualLoop(asyncio.SelectorEventLoop):
    """`speed` is simulated seconds per real second; None is as fast as possible."""

    _ready: Any
    _scheduled: list[asyncio.TimerHandle]

    def __init__(self, start: float = 0.0, speed: float | None = None) -> None:
        self.now = start
        self.speed: float | None = None
        self._anchor = (0.0, 0.0)
        self.set_speed(speed)
        super().__init__(_JumpingSelector(self))
        self._clock_resolution = _RESOLUTION

    def time(self) -> float:
        return self.now

    def set_speed(self, speed: float | None) -> None:
        self.speed = speed
        self.anchor()

    def anchor(self) -> None:
        self._anchor = (self.now, time.monotonic())

    def paced_time(self) -> float:
        """Where the clock would be at exactly `speed`."""
        simulated, real = self._anchor
        return simulated + (time.monotonic() - real) * (self.speed or 0.0)

    def skip(self, seconds: float) -> bool:
        """Pass this time on the spot, if nothing else would run meanwhile. It saves a turn of the loop."""
        until = self.now + seconds
        if (
            self.speed
            or self._ready
            or (self._scheduled and self._scheduled[0].when() <= until + _RESOLUTION)
        ):
            return False
        self.now = until
        return True

    def jump(self) -> None:
        self.now = max(self.now, self._scheduled[0].when())


class _JumpingSelector(selectors.SelectSelector):
    def __init__(self, loop: VirtualLoop) -> None:
        super().__init__()
        self._loop = loop
        self._calls = 0

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        loop = self._loop
        if timeout is None:
            events = super().select(None)
            loop.anchor()
            return events
        if timeout and loop.speed:
            due = loop.now + timeout
            if (ahead := (due - loop.paced_time()) / loop.speed) > 0.001 and (
                events := super().select(ahead)
            ):
                loop.now = min(due, max(loop.now, loop.paced_time()))
                return events
            loop.now = due
        elif timeout:
            loop.jump()
        # Other threads put their callbacks straight on the loop; this only drains their wake-up calls.
        self._calls += 1
        return [] if self._calls % _POLL_EVERY else super().select(0)
