"""The event loop for work in real time."""

import asyncio


def new_event_loop() -> asyncio.AbstractEventLoop:
    """Make a selector loop on every system, because aiomqtt cannot use the default loop of Windows."""
    return asyncio.SelectorEventLoop()
