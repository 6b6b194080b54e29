"""An event loop for talking to a broker, which can never keep the process from ending."""

import asyncio
import concurrent.futures
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from hil.system.event_loop import new_event_loop

T = TypeVar("T")


class _DaemonExecutor(concurrent.futures.ThreadPoolExecutor):
    """Runs each job in a daemon thread, so that Python does not wait at exit for a hung connection.

    aiomqtt does its name look-ups and handshakes in the loop's executor.
    """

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
        runner.get_loop().set_default_executor(_DaemonExecutor())
        return runner.run(work)


async def first_of(*works: Coroutine[Any, Any, None]) -> None:
    """Run these together until one of them ends, and raise its error if it has one."""
    tasks = [asyncio.create_task(work) for work in works]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    next(task for task in tasks if task in done).result()
