"""The event loop for work in real time."""

import asyncio


def new_event_loop() -> asyncio.AbstractEventLoop:
    """Always the selector loop: aiomqtt cannot use Windows's default one."""
    return asyncio.SelectorEventLoop()
