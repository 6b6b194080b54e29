"""A fast wait, because a simulation waits millions of times."""

import asyncio


def until(loop: asyncio.AbstractEventLoop, when: float) -> "asyncio.Future[None]":
    """Wait until the loop's time is `when`, at half the cost of `asyncio.sleep`.

    If the wait is cancelled, its timer stays in the loop until it is due.
    """
    future: asyncio.Future[None] = asyncio.Future(loop=loop)
    loop.call_at(when, _wake, future)
    return future


def _wake(future: "asyncio.Future[None]") -> None:
    if not future.done():
        future.set_result(None)
