"""A thread that calls a function at a fixed interval of real time."""

import contextlib
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def periodic_thread(name: str, interval: float, call: Callable[[], None]) -> Iterator[None]:
    """Call `call` every `interval` seconds until the block ends, and then wait for the thread."""
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(interval):
            call()

    thread = threading.Thread(target=repeat, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
