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
# A source has recovered once it has held its settings for this many cycles, or for this many seconds.
_SOUND_CYCLES, _SOUND_TIME, _SOUND_TIME_IN_CYCLES = 10, 300.0, 6 * 3600.0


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
        self._losses = 0
        self._steps_time = 0.0
        self._last_loss = (0.0, 0)  # the steps' time and the cycle

    async def wait_out(self, hold: Interruption) -> None:
        loop = asyncio.get_running_loop()
        steps_time = self._progress.in_steps.read()
        interlock = hold.interlock
        if steps_time - self._steps_time > _SAME_HOLD + (interlock.lasting if interlock else 0):
            self._held = 0.0
        self._steps_time = steps_time
        if hold.kind == "outputs":
            self._count_loss(hold)
        limit = interlock.hold_timeout if interlock else self._bench.file.links.hold_timeout
        began = loop.time()
        try:
            async with asyncio.timeout(limit - self._held):
                await self._until_clear(hold)
        except TimeoutError:
            raise Abort(f"the hold did not clear within {show_duration(limit)}: {hold.reason}") from None
        finally:
            self._held += loop.time() - began

    def _count_loss(self, hold: Interruption) -> None:
        """Abort if a source keeps losing its settings, as one does whose protection trips under the load."""
        now = self._progress.in_steps.read(), self._progress.cycles
        seconds, cycles = now[0] - self._last_loss[0], now[1] - self._last_loss[1]
        self._last_loss = now
        if cycles:
            has_held = (cycles >= _SOUND_CYCLES and seconds >= _SAME_HOLD) or seconds >= _SOUND_TIME_IN_CYCLES
        else:
            has_held = seconds >= _SOUND_TIME
        self._losses = 1 if has_held else self._losses + 1
        if self._losses > _MAX_LOSSES:
            raise Abort(
                f"{hold.reason}, again and again; check its power, its protection limits and the load"
            )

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
