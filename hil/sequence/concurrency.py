"""Runs several coroutines at the same time."""

import asyncio
from collections.abc import Coroutine, Sequence
from typing import Any


async def together(jobs: Sequence[Coroutine[Any, Any, None]]) -> None:
    """Run the jobs concurrently until all have ended. The first error cancels the others.

    That error is raised as it is, because the engine tells causes apart by their type. A TaskGroup would wrap
    it in an ExceptionGroup.
    """
    if len(jobs) <= 1:
        for job in jobs:
            await job
        return
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        await asyncio.gather(*tasks)
    finally:
        if unfinished := [task for task in tasks if task.cancel()]:
            await asyncio.gather(*unfinished, return_exceptions=True)
