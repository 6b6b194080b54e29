"""Work done side by side, that ends as one."""

import asyncio
from collections.abc import Coroutine, Sequence
from typing import Any


async def together(jobs: Sequence[Coroutine[Any, Any, None]]) -> None:
    """Unlike a TaskGroup, it raises the first error as it is, which is how the engine tells causes apart."""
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
