"""What goes on beside the steps, other than interlocks."""

import asyncio

from hil.engine.execution import Execution
from hil.sequence.plan import Monitor
from hil.sequence.steps.measure import channels
from instruments.driver import Driver
from instruments.timing import until

_IDLE = 10.0


async def log(monitor: Monitor, run: Execution) -> None:
    loop = asyncio.get_running_loop()
    due = loop.time()
    while True:
        for name, specimen in channels(monitor.signal, run.signals, run.specimens):
            if specimen is None or run.is_measured(specimen):
                await run.read(name, specimen, source="monitor")
        run.commit()
        now = loop.time()
        due = max(due + monitor.every, now)
        await asyncio.sleep(due - now)


async def keep_alive(driver: Driver) -> None:
    """A source that is left alone for hours could lose its power, or its connection, unnoticed."""
    loop = asyncio.get_running_loop()
    while True:
        requests = driver.requests
        await until(loop, loop.time() + _IDLE)
        if driver.needs_verifying():
            await driver.verify()
        elif driver.requests == requests:
            await driver.check_idle()
