"""Virtual time: an event loop that jumps to its next timer instead of waiting for it.

Timers are most of a simulation's work, so this loop keeps them in a plain heap of its own.
"""

import asyncio
import contextvars
import time
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import Any

_BATCH = 4096  # callbacks between two looks at the sockets
_TIDY_AT = 4096


class _Call:
    """As much of a TimerHandle as asyncio's own code uses."""

    __slots__ = ("_args", "_callback", "_cancelled", "_context", "_when")

    def __init__(
        self,
        when: float,
        callback: Callable[..., object],
        args: tuple[Any, ...],
        context: contextvars.Context | None,
    ) -> None:
        self._when = when
        self._callback = callback
        self._args = args
        self._context = context
        self._cancelled = False

    def cancel(self) -> None:
        self._cancelled = True

    def cancelled(self) -> bool:
        return self._cancelled

    def when(self) -> float:
        return self._when


class VirtualLoop(asyncio.SelectorEventLoop):
    """`speed` is simulated seconds per real second; None is as fast as possible."""

    _ready: Any
    _selector: Any
    _stopping: bool
    _process_events: Callable[[Any], None]

    def __init__(self, start: float = 0.0, speed: float | None = None) -> None:
        self.now = start
        self._timers: list[tuple[float, int, _Call]] = []
        self._order = 0
        self._tidy_at = _TIDY_AT
        self.set_speed(speed)
        super().__init__()

    def time(self) -> float:
        return self.now

    def set_speed(self, speed: float | None) -> None:
        self.speed = speed
        self._anchor = (self.now, time.monotonic())

    def skip(self, seconds: float) -> bool:
        """Pass this time on the spot, if nothing else would run meanwhile. It saves a turn of the loop."""
        until = self.now + seconds
        if self.speed or self._ready or (self._timers and self._timers[0][0] <= until):
            return False
        self.now = until
        return True

    def call_soon(self, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        self._ready.append(call := _Call(self.now, callback, args, context))
        return call

    def call_later(self, delay: float, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        when = self.now + delay
        self._order += 1
        heappush(self._timers, (when, self._order, call := _Call(when, callback, args, context)))
        return call

    def call_at(self, when: float, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        self._order += 1
        heappush(self._timers, (when, self._order, call := _Call(when, callback, args, context)))
        return call

    def _run_once(self) -> None:
        ready, timers = self._ready, self._timers
        for _ in range(_BATCH):
            if ready:
                call = ready.popleft()
            elif self._stopping:
                return
            elif not timers or (self.speed and timers[0][0] > self.now and not timers[0][2]._cancelled):
                self._wait()
                continue
            else:
                when, _, call = heappop(timers)
                if when > self.now and not call._cancelled:
                    self.now = when
            if call._cancelled:
                continue
            try:
                if call._context is None:
                    call._callback(*call._args)
                else:
                    call._context.run(call._callback, *call._args)
            except (SystemExit, KeyboardInterrupt):
                raise
            except BaseException as error:
                self.call_exception_handler({"message": "a callback failed", "exception": error})
        self._process_events(self._selector.select(0))
        if len(timers) > self._tidy_at:
            timers[:] = [timer for timer in timers if not timer[2]._cancelled]
            heapify(timers)
            self._tidy_at = max(_TIDY_AT, 2 * len(timers))

    def _wait(self) -> None:
        """In real time: for the next timer at `speed`, or else for another thread to wake the loop."""
        if not (self._timers and self.speed):
            self._process_events(self._selector.select(None))
            self.set_speed(self.speed)
            return
        due, (simulated, real) = self._timers[0][0], self._anchor
        ahead = real + (due - simulated) / self.speed - time.monotonic()
        if ahead > 0.001 and (events := self._selector.select(min(ahead, 3600.0))):
            self._process_events(events)
            due = min(due, simulated + (time.monotonic() - real) * self.speed)
        self.now = max(self.now, due)
