"""Waits, with the bench safe, for the cause of a hold to pass."""

import asyncio
from collections.abc import Awaitable, Callable

from hil.bench.bench import Bench
from hil.engine.execution import Execution
from hil.engine.interlocks import InterlockMonitor
from hil.engine.interruption import Interruption
from hil.engine.progress import Progress
from hil.sequence.context import Abort
from instruments.errors import InstrumentError
from notation.units import show_duration

# A hold that comes back before the steps have run this long is the same hold, and keeps its deadline.
_SAME_HOLD = 60.0
_RETRY_PAUSE = 1.0
_MAX_LOSSES = 5


class Holds:
    """Waits out each hold, and aborts the run if one lasts too long or keeps coming back."""

    def __init__(
        self, run: Execution, progress: Progress, bench: Bench, make_safe: Callable[[], Awaitable[bool]]
    ) -> None:
        self._progress = progress
        self._run = run
        self._bench = bench
        self._make_safe = make_safe
        self._held = 0.0
        self._repeats = 0
        self._steps_time = 0.0
        self._steps_done = 0

    async def wait_out(self, hold: Interruption) -> None:
        loop = asyncio.get_running_loop()
        steps_time = self._progress.in_steps.read()
        interlock = hold.interlock
        if steps_time - self._steps_time > _SAME_HOLD + (interlock.lasting if interlock else 0):
            self._held = self._repeats = 0
        if self._run.runner.steps_done != self._steps_done:
            self._repeats = 0
        self._steps_time, self._steps_done = steps_time, self._run.runner.steps_done
        self._repeats += hold.kind == "outputs"
        if self._repeats > _MAX_LOSSES:
            raise Abort(f"{hold.reason}, again and again; check its power")
        limit = interlock.hold_timeout if interlock else self._bench.file.links.hold_timeout
        began = loop.time()
        try:
            async with asyncio.timeout(limit - self._held):
                await self._until_clear(hold)
        except TimeoutError:
            raise Abort(f"the hold did not clear within {show_duration(limit)}: {hold.reason}") from None
        finally:
            self._held += loop.time() - began

    async def _until_clear(self, hold: Interruption) -> None:
        # An output that stayed on may be the very thing that keeps the interlock tripped.
        while not await self._make_safe():
            await asyncio.sleep(_RETRY_PAUSE)
        if hold.interlock and hold.interlock.armed == "always":
            await InterlockMonitor(hold.interlock, self._run).wait_until_clear()
        elif hold.interlock:
            # This interlock can be judged only after `prepare`, so wait a while and then try to go on.
            await asyncio.sleep(max(hold.interlock.clear_for, _RETRY_PAUSE))
        while not (await self._all_answer() and await self._make_safe()):
            await asyncio.sleep(_RETRY_PAUSE)

    async def _all_answer(self) -> bool:
        try:
            for driver in self._bench.drivers.values():
                await driver.attempt(driver.identify)
        except InstrumentError:
            return False
        return True
