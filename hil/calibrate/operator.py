"""The person who applies the references in a calibration."""

import asyncio

from hil.launch.assembly import SimulatedOperator
from hil.sequence.context import RunContext

_SETTLING = 2.0


class Operator:
    """Prompts the person at the bench. In a simulation, `simulated` also does what each prompt asks."""

    def __init__(self, run: RunContext, simulated: SimulatedOperator | None) -> None:
        self._run = run
        self._simulated = simulated

    async def ask(self, text: str, value: float | None) -> None:
        """Ask for a reference of `value` to be applied, or removed if that is None. Then let it settle."""
        await self._run.ask(text)
        if self._simulated:
            self._simulated.apply(value)
        await asyncio.sleep(_SETTLING)
