"""Runs lists of steps in order, and keeps their clock."""

import asyncio
from collections.abc import Awaitable, Callable

from hil.engine.journal import Journal
from hil.engine.progress import Stopwatch
from hil.engine.specimens import Specimens
from hil.sequence.context import Frame, RunContext, StepList
from hil.sequence.plan import Plan
from hil.sequence.step import Step
from instruments.timing import until

# Steps that never wait must still let interlocks and commands run.
_YIELD_AFTER_STEPS, _YIELD_AFTER_SECONDS = 256, 0.002


class StepRunner:
    """Runs `prepare` and `steps` from where their frames say, and commits after each step."""

    def __init__(self, run: RunContext, plan: Plan, journal: Journal, specimens: Specimens) -> None:
        self.step: Step | None = None
        self.clock = Stopwatch()
        self._run = run
        self._sequence = plan.sequence
        self._journal = journal
        self._progress = journal.progress
        self._specimens = specimens
        self._loop = asyncio.get_running_loop()
        self._steps_until_yield = _YIELD_AFTER_STEPS
        self._yield_at = 0.0

    async def run_prepare(self) -> None:
        """Start the rig, and run `prepare` from its first step, on a clock of its own."""
        self.clock = Stopwatch()
        self.clock.start()
        await self._run.rig.start()
        await self.run_block(self._sequence.prepare, {})
        self.step = None

    async def run_steps(self, check_load: Callable[[], Awaitable[None]]) -> None:
        """Run `steps` from where they were interrupted, to their end, and then `check_load`."""
        progress = self._progress
        progress.preparing = False
        self.clock = progress.in_steps
        self.clock.start()
        await self.run_block(self._sequence.steps, progress.frame)
        progress.frame["index"] = len(self._sequence.steps.steps)  # an interruption repeats only the check
        await check_load()
        del progress.frame["index"]
        progress.steps_ended = True

    def stop_clock(self) -> None:
        """Note that the steps are interrupted. `prepare` must run before they go on."""
        self._progress.in_steps.stop()
        self._progress.preparing = True

    async def run_block(self, block: StepList, frame: Frame) -> None:
        steps, index = block.steps, frame.get("index", 0)
        while True:
            self._steps_until_yield -= 1
            if self._steps_until_yield <= 0 or self._loop.time() > self._yield_at:
                await asyncio.sleep(0)
                self._steps_until_yield = _YIELD_AFTER_STEPS
                self._yield_at = self._loop.time() + _YIELD_AFTER_SECONDS
            if index >= len(steps):
                break
            self.step = step = steps[index]
            own = frame.setdefault("step", {})
            await step.run(self._run, own)
            if own and "finished" in frame:
                frame["finished"][str(index)] = own
                if type(step).reopen is not Step.reopen:  # an extension goes on from these levels
                    frame.setdefault("levels", {})[str(index)] = dict(self._progress.levels)
            frame["index"] = index = index + 1
            del frame["step"]
            if self._journal.record.has_pending:
                self._journal.commit()
            if self._specimens.is_done:
                self._specimens.stop_if_done()
        frame.pop("index", None)

    async def sleep_until(self, deadline: float) -> None:
        delay = deadline - self.clock.read()
        if delay > 0:
            # A cancelled `until` leaves its timer behind, so it is used only for short waits.
            await (until(self._loop, self._loop.time() + delay) if delay <= 1 else asyncio.sleep(delay))
            self._yield_at = self._loop.time() + _YIELD_AFTER_SECONDS
