"""A wait for the short periods that a simulation passes by the million."""

import asyncio


def until(loop: asyncio.AbstractEventLoop, when: float) -> "asyncio.Future[None]":
    """Half the cost of `asyncio.sleep`. If it is cancelled, its timer stays until it is due."""
    future: asyncio.Future[None] = asyncio.Future(loop=loop)
    loop.call_at(when, _wake, future)
    return future


def _wake(future: "asyncio.Future[None]") -> None:
    if not future.done():
        future.set_result(None)
