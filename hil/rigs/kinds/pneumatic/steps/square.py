"""`square`: fast cycling, with the generator's square wave on the valve."""

import math
from typing import Annotated

from hil.rigs.kinds.pneumatic.force_sensors import FORCE_GRACE
from hil.rigs.kinds.pneumatic.hardware import PneumaticHardware
from hil.sequence.context import Abort, Frame, RunContext
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from notation.yaml import Count, In

_COUNT_EVERY = 1.0
# Seconds for which the generator may go on after the controller dies, until the guardian switches it off.
_GUARDIAN_DELAY = 15.0
# Looks that are this share of a period apart cover all phases evenly.
_GOLDEN_SHARE, _MORE_LOOKS = 0.382, 6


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
        if frame.setdefault("done", 0) >= self.count:
            return
        cylinder, machine = run.rig.cylinder, run.rig.machine
        if unseen := cylinder.sensors.unseen(1 / self.frequency):
            run.caveat("square", f"Under `square`, {unseen} was assumed, because no sensor could follow it.")
        await run.set("force", 0.0)
        machine.fire("alternate")
        await cylinder.pressurise(self.force)
        stride = math.ceil(_COUNT_EVERY * self.frequency)
        unattended = stride + _MORE_LOOKS + math.ceil(_GUARDIAN_DELAY * self.frequency)
        run.announce_cycles(unattended)
        await cylinder.alternate(self.frequency)
        began = seen_at = run.now()
        played, was_sound = 0, True  # the cycles that are counted, as certain or as uncertain
        try:
            while (left := self.count - frame["done"]) > 0:
                more = min(stride, left)
                missing, seen_in = await self._look(run, began, played + more - 1)
                more = max(more, seen_in + 1 - played)
                await run.sleep_until(began + (played + more) / self.frequency)
                played += more
                # A stride is certain only with evidence at both of its ends.
                certain = more if was_sound and not missing else 0
                was_sound = not missing
                frame["done"] += certain
                run.count_cycles(certain, uncertain=more - certain)
                run.announce_cycles(unattended)
                if certain:
                    seen_at = run.now()
                elif missing and run.now() - seen_at >= run.load_grace(FORCE_GRACE):
                    raise Abort(f"{self.at()}: {missing}")
            await cylinder.rest()
        except BaseException:
            # The safe state follows at once, so only this stride and the venting time are uncertain.
            run.announce_cycles(max(0, math.ceil((run.now() - began + 2) * self.frequency) - played))
            raise
        # If the stop command was slow to arrive, the valve may have made more cycles.
        run.count_cycles(0, uncertain=max(0, math.floor((run.now() - began) * self.frequency) - played))
        machine.fire("rest")

    async def _look(self, run: RunContext[PneumaticHardware], began: float, cycle: int) -> tuple[str, int]:
        """Gather the evidence in one cycle, which is numbered from 0 at the time `began`.

        Returns what is missing, if anything, and the cycle in which the evidence was complete.
        """
        cylinder, period = run.rig.cylinder, 1 / self.frequency
        await run.sleep_until(began + (cycle + 0.25) * period)
        sides = {await cylinder.sensors.swing_side(self.force, period)}
        await run.confirm_load()
        await run.sleep_until(began + (cycle + 0.75) * period)
        # The valve's delay and a slow meter move the looks, so any further ones try other phases.
        for look in range(_MORE_LOOKS + 1):
            await run.sleep_until(run.now() + _GOLDEN_SHARE * period * bool(look))
            seen_in = math.floor((run.now() - began) * self.frequency)
            sides.add(await cylinder.sensors.swing_side(self.force, period))
            if has_swung := sides >= {"push", "pull"} or "assumed" in sides:
                break
        missing = await cylinder.missing_pressure()
        if not has_swung and not missing:
            missing = (
                "the 5/2 valve is stuck: the force does not swing; check the valve, the air and the sensors"
            )
        return missing, seen_in
