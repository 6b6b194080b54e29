"""Calls back on the event loop at a real-time pace, whatever clock the loop runs on."""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Iterator

from hil.system.periodic_thread import periodic_thread


@contextlib.contextmanager
def ticking(interval: float, tick: Callable[[], None]) -> Iterator[None]:
    """Call `tick` on the running loop every `interval` seconds of real time. Missed ticks are dropped."""
    loop = asyncio.get_running_loop()
    ended, taken = threading.Event(), threading.Event()
    taken.set()

    def on_loop() -> None:
        taken.set()
        if not ended.is_set():
            tick()

    def pace() -> None:
        if taken.is_set():
            taken.clear()
            loop.call_soon_threadsafe(on_loop)

    try:
        with periodic_thread("ticker", interval, pace):
            yield
    finally:
        ended.set()  # a tick that is still queued must not run
