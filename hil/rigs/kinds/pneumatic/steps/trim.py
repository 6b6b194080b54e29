"""`trim`: corrects the cylinder's force with the load cell."""

import asyncio
from typing import Annotated

from hil.record import memory
from hil.rigs.kinds.pneumatic.hardware import PneumaticHardware
from hil.sequence.context import Abort, Frame, RunContext
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from notation.units import show
from notation.yaml import In, Seconds

_TRIES = 6
# A larger correction means a fault, which more pressure must not hide.
_MOST_CORRECTION = 0.15


class Trim(Step):
    """Bring the measured force to the one that is set. Later forces of that sign keep the correction."""

    kind = "trim"
    shorthand = "within"
    within: Annotated[float, In("N", above=0)]
    settle: Seconds = 2.0
    """The wait before each reading."""

    def check(self, context: Scope) -> None:
        if context.rig(PneumaticHardware).load_cell is None:
            raise ValueError("`trim` needs a measured force; add `load_cell` to the bench's rig")

    def duration(self, scope: Scope) -> Duration:
        once = self.settle + scope.offered.signals["force"].duration
        return Duration(once, once * _TRIES)

    async def run(self, run: RunContext[PneumaticHardware], frame: Frame) -> None:
        cylinder, wanted = run.rig.cylinder, run.level("force")
        if not wanted:
            return
        for _ in range(_TRIES):
            await asyncio.sleep(self.settle)
            reading = await run.read("force", source="rig")
            seen = reading.problem or f"the load cell shows {reading.value:.2f} N"
            if abs(reading.value - wanted) <= self.within:
                return
            if reading.problem:
                continue
            factor = cylinder.trims[wanted < 0] + 1 - reading.value / wanted
            if abs(factor - 1) > _MOST_CORRECTION:
                break
            await cylinder.trim(factor)
            run.remember(memory.CYLINDER_TRIMS, list(cylinder.trims))
            run.event("trimmed", factor=factor, message=f"{seen}; {factor:.1%} of the force is now asked for")
        raise Abort(
            f"{self.at()}: the force cannot be trimmed to {show(wanted, 'N')}: {seen}; "
            "check the air supply and the load cell, or run `hil calibrate cylinder`"
        )
