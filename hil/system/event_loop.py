"""The event loop for work in real time."""

import asyncio
import contextlib
import selectors
from collections.abc import Callable, Iterator


class _Selector(selectors.DefaultSelector):
    on_wake: Callable[[], None] | None = None

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        ready = super().select(timeout)
        if self.on_wake:
            self.on_wake()
        return ready


class _Loop(asyncio.SelectorEventLoop):
    def __init__(self) -> None:
        self.selector = _Selector()
        super().__init__(self.selector)


def new_event_loop() -> asyncio.AbstractEventLoop:
    """Make a selector loop on every system, because aiomqtt cannot use the default loop of Windows."""
    return _Loop()


@contextlib.contextmanager
def on_each_wake(call: Callable[[], None]) -> Iterator[None]:
    """Call this in each round of the running loop, before any task goes on. For a `new_event_loop`."""
    loop = asyncio.get_running_loop()
    assert isinstance(loop, _Loop)
    loop.selector.on_wake = call
    try:
        yield
    finally:
        loop.selector.on_wake = None
