"""Virtual time: an event loop that jumps to its next timer instead of waiting for it.

Timers are most of a simulation's work, so this loop keeps them in a plain heap of its own.
"""

import asyncio
import time
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import Any

_BATCH = 4096  # callbacks between two polls of the sockets
_TIDY_AT = 4096


class _Call(list[Any]):
    """The part of a TimerHandle that asyncio uses: time, order, callback, arguments and context.

    It is a list because a list is fast to make and to compare. A cancelled call has no callback.
    """

    __slots__ = ()

    def cancel(self) -> None:
        self[2] = None

    def cancelled(self) -> bool:
        return self[2] is None

    def when(self) -> float:
        return float(self[0])


class VirtualLoop(asyncio.SelectorEventLoop):
    """An event loop in virtual time. `speed` is simulated seconds per real second; None is no limit."""

    _ready: Any
    _selector: Any
    _stopping: bool
    _process_events: Callable[[Any], None]
    _write_to_self: Callable[[], None]

    def __init__(self, start: float = 0.0, speed: float | None = None) -> None:
        self.now = start
        self._timers: list[_Call] = []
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
        """Move the clock on at once, if nothing else is due meanwhile. This saves a turn of the loop."""
        until = self.now + seconds
        if self.speed or self._ready or (self._timers and self._timers[0][0] <= until):
            return False
        self.now = until
        return True

    def call_soon(self, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        self._ready.append(call := _Call((self.now, 0, callback, args, context)))
        return call

    def call_soon_threadsafe(self, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        if self.is_closed():
            raise RuntimeError("Event loop is closed")
        call = self.call_soon(callback, *args, context=context)
        self._write_to_self()
        return call

    def _add_callback(self, handle: asyncio.Handle) -> None:
        """Take a ready socket or a signal from asyncio."""
        self.call_soon(lambda: None if handle.cancelled() else handle._run())

    def call_later(self, delay: float, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        return self.call_at(self.now + delay, callback, *args, context=context)

    def call_at(self, when: float, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        self._order += 1
        heappush(self._timers, call := _Call((when, self._order, callback, args, context)))
        return call

    def _run_once(self) -> None:
        ready, timers = self._ready, self._timers
        for _ in range(_BATCH):
            if ready:
                _, _, callback, args, context = ready.popleft()
            elif self._stopping:
                return
            elif not timers or (self.speed and timers[0][0] > self.now and timers[0][2]):
                self._wait()
                continue
            else:
                when, _, callback, args, context = heappop(timers)
                if when > self.now and callback is not None:
                    self.now = when
            if callback is None:
                continue
            try:
                if context is None:
                    callback(*args)
                else:
                    context.run(callback, *args)
            except (SystemExit, KeyboardInterrupt):
                raise
            except BaseException as error:
                self.call_exception_handler({"message": "a callback failed", "exception": error})
        self._process_events(self._selector.select(0))
        if len(timers) > self._tidy_at:
            timers[:] = [timer for timer in timers if not timer.cancelled()]
            heapify(timers)
            self._tidy_at = max(_TIDY_AT, 2 * len(timers))

    def _wait(self) -> None:
        """Wait in real time, for the next timer at `speed` or for another thread to wake the loop."""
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
