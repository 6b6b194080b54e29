"""The one check of limits and state that every write to an output passes."""

import math
from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial

from hil.rigs.machine import RigMachine
from hil.sequence.context import Abort
from instruments.channels import Output
from notation.units import show

# A rig's own arithmetic can pass a limit by this share through rounding alone.
_ROUNDING = 1e-9


class OutputGuard:
    """Refuses a level that is beyond an output's limits, or that the rig's state forbids.

    It passes on the level as the output's format will send it, so the limits hold on the wire.
    Steps write through `write`. A rig writes through the copy of the output that `protect` returns.
    Writing the safe level is never refused to a rig, so that it can always switch off.
    """

    def __init__(self, machine: RigMachine) -> None:
        self._machine = machine
        self._outputs: dict[str, Output] = {}

    def protect(self, name: str, output: Output, *, part_of: str = "") -> Output:
        """Return a copy of the output whose `write` passes the check. Errors call it `name`.

        With `part_of`, a state that forbids the output of that name forbids this one too.
        """
        self._outputs[name] = output

        def write(level: float) -> Awaitable[None]:
            return output.write(self._checked(name, output, level, by_rig=True, part_of=part_of))

        return replace(output, write=write)

    def write(self, name: str, level: float) -> Awaitable[None]:
        """Write a step's level to the protected output of that name."""
        output = self._outputs[name]
        return output.write(self._checked(name, output, level, by_rig=False))

    def checker(self, name: str, unit: str, maximum: float) -> Callable[[float], float]:
        """Return the check alone, for levels from zero to `maximum`.

        A rig calls it before a command that holds more than one level, such as a waveform or a pulse.
        """
        return partial(self._checked, name, Output(unit, _write_nothing, 0.0, 0.0, maximum), by_rig=True)

    def _checked(self, name: str, output: Output, level: float, *, by_rig: bool, part_of: str = "") -> float:
        is_safe = level == output.safe
        if not (by_rig and is_safe):
            self._machine.permit(part_of or name, by_rig=by_rig)
        if output.minimum <= level <= output.maximum or is_safe:
            return output.as_sent(level)
        side, limit = ("maximum", output.maximum) if level > output.maximum else ("minimum", output.minimum)
        if not math.isclose(level, limit, rel_tol=_ROUNDING):
            raise Abort(
                f"{name}: {show(level, output.unit)} is beyond the bench's limits; "
                f"the {side} is {show(limit, output.unit)}"
            )
        return output.as_sent(limit)


async def _write_nothing(level: float) -> None:
    pass
