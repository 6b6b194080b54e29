"""Sets outputs for the steps, and brings their levels back after an interruption."""

from collections.abc import Mapping

from hil.engine.journal import Journal
from hil.rigs.output_guard import OutputGuard
from hil.sequence.context import Abort, RunContext
from hil.sequence.steps.ramp import ramp
from instruments.channels import Output
from instruments.errors import Unanswered


class Outputs:
    """Knows the level of each output. What `steps` set is also kept in the run's progress, for a resume."""

    def __init__(self, outputs: Mapping[str, Output], guard: OutputGuard, journal: Journal) -> None:
        self.present: dict[str, float] = {}  # an output that is not listed is at its safe level
        self._outputs = outputs
        self._guard = guard
        self._journal = journal
        self._progress = journal.progress

    def get(self, name: str) -> float:
        return self.present.get(name, self._outputs[name].safe)

    async def set(self, name: str, level: float) -> None:
        output = self._outputs[name]
        self._journal.has_written = True
        try:
            await self._guard.write(name, level)
        except Unanswered as error:
            if output.repeatable:
                raise
            message = f"{name} may or may not have been set, and is never sent twice ({error})"
            self._journal.event("output_uncertain", output=name, message=message)
        self.present[name] = level
        if output.repeatable and not self._progress.preparing:
            # The levels are restored in the order in which they were last set.
            kept = self._progress.levels
            kept.pop(name, None)
            kept[name] = output.choices[int(level)] if output.choices else level

    async def restore(self, run: RunContext) -> None:
        """Bring each output back to the level that `steps` last gave it, at its `slew` if it has one."""
        for name, kept in self._progress.levels.items():
            output = self._outputs.get(name)
            if output is None or (isinstance(kept, str) and kept not in output.choices):
                raise Abort(f"the bench can no longer set {name} to {kept}; resume with a bench that can")
            level = float(output.choices.index(kept)) if isinstance(kept, str) else kept
            start = self.get(name)
            seconds = abs(level - start) / output.slew if output.slew else 0.0
            await ramp(run, name, start, level, run.now(), seconds)

    def forget(self) -> None:
        """Note that every output is going to its safe level."""
        self.present.clear()
