"""The one check of limits and state that every write to an output passes."""

import math
from collections.abc import Awaitable
from dataclasses import replace
from functools import partial

from hil.rigs.machine import RigMachine
from hil.sequence.context import Abort
from instruments.channels import Output

# A rig's own arithmetic can pass a limit by this share through rounding alone.
_ROUNDING = 1e-9


class OutputGuard:
    """Refuses a level that is beyond an output's limits, or that the rig's state forbids.

    Steps write through `write`. A rig writes through the copy of the output that `protect` returns.
    """

    def __init__(self, machine: RigMachine) -> None:
        self._machine = machine
        self._outputs: dict[str, Output] = {}

    def protect(self, name: str, output: Output) -> Output:
        """Return a copy of the output whose `write` passes the check. Errors call it `name`."""
        self._outputs[name] = output
        return replace(output, write=partial(self._write, name, output, True))

    def write(self, name: str, level: float) -> Awaitable[None]:
        """Write a step's level to the protected output of that name."""
        return self._write(name, self._outputs[name], False, level)

    def _write(self, name: str, output: Output, by_rig: bool, level: float) -> Awaitable[None]:
        is_safe = level == output.safe
        # The state must never keep a rig from switching an output off.
        if not (by_rig and is_safe):
            self._machine.permit(name, by_rig=by_rig)
        if not (output.minimum <= level <= output.maximum or is_safe):
            limit = output.maximum if level > output.maximum else output.minimum
            if not math.isclose(level, limit, rel_tol=_ROUNDING):
                raise Abort(f"{name}: {output.show(level)} is beyond the bench's limits")
            level = limit
        return output.write(level)
