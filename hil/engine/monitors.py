"""Background readings: the sequence's `monitor` entries, and the check of idle instruments."""

import asyncio

from hil.sequence.context import RunContext
from hil.sequence.plan import Monitor
from hil.sequence.steps.measure import channels
from instruments.driver import Driver
from instruments.timing import until

_IDLE_SECONDS = 10.0


async def log_signals(monitor: Monitor, run: RunContext) -> None:
    """Record the monitor's signals at its period, until it is cancelled."""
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
    """Check an instrument whenever it is idle, so that it cannot lose its power or its link unnoticed."""
    loop = asyncio.get_running_loop()
    while True:
        requests = driver.requests
        await until(loop, loop.time() + _IDLE_SECONDS)
        if driver.needs_verifying():
            await driver.verify()
        elif driver.requests == requests:
            await driver.check_idle()
