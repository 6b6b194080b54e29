"""Sets outputs for the steps, and brings their levels back after an interruption."""

from collections.abc import Callable, Mapping

from hil.engine.journal import Journal
from hil.engine.load_evidence import LoadEvidence
from hil.engine.settling import Settling
from hil.rigs.output_guard import OutputGuard
from hil.sequence.context import Abort, RunContext
from hil.sequence.steps.ramp import ramp
from instruments.channels import Output
from instruments.errors import Unanswered


class Outputs:
    """Knows the level of each output. What `steps` set is also kept in the run's progress, for a resume."""

    def __init__(
        self,
        outputs: Mapping[str, Output],
        present: dict[str, float],
        guard: OutputGuard,
        journal: Journal,
        evidence: LoadEvidence,
        settling: Settling,
    ) -> None:
        self.present = present  # an output that is not listed is at its safe level
        self.on_write: Callable[[str, float, float], None] | None = (
            None  # the name, the old and the new level
        )
        self._evidence = evidence
        self._settling = settling
        self._outputs = outputs
        self._guard = guard
        self._journal = journal
        self._progress = journal.progress

    def get(self, name: str) -> float:
        return self.present.get(name, self._outputs[name].safe)

    async def set(self, name: str, level: float) -> None:
        output, settling = self._outputs[name], self._settling
        before = self.present.get(name, output.safe)
        is_change = level != before and not self._progress.preparing
        if is_change and self._evidence.is_turning_point(name, before, level):
            await self._evidence.check_turning_point(name, level < before)
        if is_change and settling.is_pending and settling.must_precede(name, before):
            await settling.serve_wait_again()
        self._journal.has_written = True
        if self.on_write:
            self.on_write(name, before, level)
        try:
            await self._guard.write(name, level)
        except Unanswered as error:
            if output.repeatable:
                raise
            message = f"{name} may or may not have been set, and is never sent twice ({error})"
            self._journal.event("output_uncertain", output=name, message=message)
        self.present[name] = level
        self._evidence.note_write(name, before, level)
        if is_change:
            settling.note_change(name, level)
        if output.repeatable and not self._progress.preparing:
            # The levels are restored in the order in which they were last set.
            kept = self._progress.levels
            kept.pop(name, None)
            kept[name] = output.choices[int(level)] if output.choices else level

    async def restore(self, run: RunContext) -> None:
        """Bring back the levels that `steps` last set, in their order, each with its slew and its warm-up."""
        levels, settling = self._kept_levels(), self._settling
        times = settling.warm_up_times(levels) if settling.is_needed or self._evidence.was_lost else {}
        left = max(times.values(), default=0.0)
        for name, level in levels.items():
            await settling.wait(left - times.get(name, 0.0))
            left, start, slew = times.get(name, 0.0), self.get(name), self._outputs[name].slew
            await ramp(run, name, start, level, run.now(), abs(level - start) / slew if slew else 0.0)
        await settling.wait(left)
        settling.note_restored(levels)
        if settling.is_pending and self._progress.in_cycle:
            text = "A cycle was interrupted under load, which adds a load change that is not counted."
            self._journal.caveat("interrupted cycle", text)

    def _kept_levels(self) -> dict[str, float]:
        levels = {}
        for name, kept in self._progress.levels.items():
            output = self._outputs.get(name)
            if output is None or (isinstance(kept, str) and kept not in output.choices):
                raise Abort(f"the bench can no longer set {name} to {kept}; resume with a bench that can")
            levels[name] = float(output.choices.index(kept)) if isinstance(kept, str) else kept
        return levels

    def forget(self) -> None:
        """Note that every output is going to its safe level."""
        self.present.clear()
        self._evidence.forget()
