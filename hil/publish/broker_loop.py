"""An event loop for talking to a broker, which can never keep the process from ending."""

import asyncio
import concurrent.futures
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from hil.system.event_loop import new_event_loop

T = TypeVar("T")


class _Abandonable(concurrent.futures.ThreadPoolExecutor):
    """aiomqtt looks up names and shakes hands in the loop's executor, and Python waits for those at exit."""

    def submit(self, work: Callable[..., T], /, *args: Any, **kwargs: Any) -> concurrent.futures.Future[T]:
        future: concurrent.futures.Future[T] = concurrent.futures.Future()
        future.set_running_or_notify_cancel()

        def carry_out() -> None:
            try:
                future.set_result(work(*args, **kwargs))
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=carry_out, name="broker connection", daemon=True).start()
        return future


def run_in_real_time(work: Coroutine[Any, Any, T]) -> T:
    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        runner.get_loop().set_default_executor(_Abandonable())
        return runner.run(work)


async def first_of(*works: Coroutine[Any, Any, None]) -> None:
    """End when one of them does, with its error if it has one."""
    tasks = [asyncio.create_task(work) for work in works]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    next(task for task in tasks if task in done).result()
