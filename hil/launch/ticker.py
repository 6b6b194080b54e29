"""Calls back on the event loop at a real-time pace, whatever clock the loop runs on."""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Iterator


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
        while not ended.wait(interval):
            if taken.is_set():
                taken.clear()
                loop.call_soon_threadsafe(on_loop)

    thread = threading.Thread(target=pace, name="ticker", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
