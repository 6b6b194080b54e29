"""`square`: fast cycling, with the generator's square wave on the valve."""

import math
from typing import Annotated

from hil.rigs.kinds.pneumatic.hardware import PneumaticHardware
from hil.sequence.context import Frame, RunContext
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from notation.yaml import Count, In

_COUNT_EVERY = 1.0
# Seconds for which the generator may go on after the controller dies, until the guardian switches it off.
_GUARDIAN_DELAY = 15.0


class Square(Step):
    """Push and pull in turn at one pressure. The pull is weaker, because the rod takes some piston area."""

    kind = "square"
    counts_cycles = True
    force: Annotated[float, In("N", above=0)]
    """The pushing force."""
    frequency: Annotated[float, In("Hz", at_least=0.01, at_most=10)]
    count: Count

    def check(self, context: Scope) -> None:
        context.output("force").check(self.force)

    def duration(self, scope: Scope) -> Duration:
        scope.tally.levels["force"] = 0.0
        return Duration.exactly(self.count / self.frequency)

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        return expected * (1 - int(frame.get("done", 0)) / self.count)

    def reopen(self, frame: Frame) -> bool:
        return bool(frame["done"] < self.count)

    async def run(self, run: RunContext[PneumaticHardware], frame: Frame) -> None:
        first = frame.setdefault("done", 0)
        if first >= self.count:
            return
        cylinder, machine = run.rig.cylinder, run.rig.machine
        await run.set("force", 0.0)
        machine.fire("alternate")
        batch = math.ceil(_COUNT_EVERY * self.frequency)
        run.announce_cycles(batch + math.ceil(_GUARDIAN_DELAY * self.frequency))
        await cylinder.alternate(self.force, self.frequency)
        began = run.now()
        try:
            while frame["done"] < self.count:
                more = min(batch, self.count - frame["done"])
                await run.sleep_until(began + (frame["done"] + more - first) / self.frequency)
                frame["done"] += more
                run.count_cycles(more)
                run.announce_cycles(batch + math.ceil(_GUARDIAN_DELAY * self.frequency))
            await cylinder.rest()
        except BaseException:
            # The safe state follows at once, so only this batch and the venting time are uncertain.
            run.announce_cycles(batch + math.ceil(2 * self.frequency))
            raise
        # If the stop command was slow to arrive, count the extra cycles that the valve made.
        run.count_cycles(max(0, math.floor((run.now() - began) * self.frequency) + first - self.count))
        machine.fire("rest")
