"""Carries a run's stored state over to its amended plan and bench, or refuses with the cause."""

from collections.abc import Collection
from typing import Any

from hil.engine.journal import Journal
from hil.launch.amendment import place
from hil.launch.amendment.differences import differ, differences, is_same
from hil.launch.amendment.levels import LevelAmendment, Levels
from hil.launch.amendment.references import ReferenceAmendment
from hil.launch.amendment.signals import changed_meanings
from hil.launch.job import Job
from hil.record.reader import Run, stored_memory, stored_position
from hil.sequence.context import Frame
from notation.problems import InputError
from notation.units import show


class Changes:
    """The constructor works everything out and changes nothing, so a refusal leaves the run as it was.

    `replaced` names the instruments that are now another unit. `is_extension` says whether a run whose steps
    had ended has more to do.
    """

    def __init__(self, run: Run, old: Job, new: Job, replaced: Collection[str]) -> None:
        self._old, self._new = old, new
        stored = stored_position(run)
        self._frame: Frame = stored.get("frame", {"finished": {}})
        self._levels: Levels = stored.get("levels", {})
        self._events: list[tuple[str, dict[str, Any]]] = []
        self._references = None
        self._is_in_use = True
        in_cycles = new.plan.life_unit == "cycles"
        cycles = stored.get("cycles", 0) - stored.get("rounded_up", False) + stored.get("in_cycle", False)
        cycles = cycles or stored.get("uncertain", 0) + stored.get(
            "in_flight", 0
        )  # these may have been lived
        self._age = cycles if in_cycles else round(stored.get("hours", 0.0), 9)
        self._unloaded = 0.0
        place.require_same_steps(old.plan.sequence.steps, new.plan.sequence.steps)
        has_ended = stored.get("steps_ended", False)
        self.is_extension = has_ended and new.plan.sequence.steps.reopen(self._frame)
        if self.is_extension or (old is not new and not has_ended):
            self._move(stored.get("steps_s", 0.0))
        if old is not new:
            place.forget_noted_levels(self._frame)
            age = show(self._age, new.plan.life_unit, digits=9 if in_cycles else 6)
            meanings = changed_meanings(run, old, new, replaced)
            self._references = ReferenceAmendment(old, new, stored_memory(run), meanings, age)

    def _move(self, now: float) -> None:
        old, new = self._old.plan, self._new.plan
        path = list(place.positions(old.sequence.steps, new.sequence.steps, self._frame))
        self._is_in_use = place.begun_steps_differ(path) or differ(old.sequence.prepare, new.sequence.prepare)
        self._refuse_unknown_frame(path[-1])
        levels, kept = LevelAmendment(self._old, self._new, path), self._levels
        if self.is_extension:
            kept = levels.when_reopened(kept)
            reopened = [one.current for one in path if "finished" in one.frame][-1]
            assert reopened
            closing = place.restart_clock(reopened[1], reopened[2], now)
            # A rig with a clock of its own, such as LED ageing, has left that time out already.
            if new.life_unit == "h" and reopened[1].kind != "age" and kept != self._levels:
                self._unloaded = closing
        self._levels = levels.amended(kept, now)
        for name, level in self._levels.items():
            if not is_same(earlier := levels.converted(name, kept[name]), level):
                shown = [
                    one if isinstance(one, str) else new.bench.outputs[name].show(one)
                    for one in (level, earlier)
                ]
                message = f"{name} comes back at {shown[0]}, not {shown[1]}"
                self._events.append(
                    ("amended", {"output": name, "before": earlier, "after": level, "message": message})
                )
        for step in place.passed_steps_with_more(path):
            message = f"{step.at()}: the run has passed this step, so its new count or time is not served now"
            self._events.append(("warning", {"message": message}))

    def _refuse_unknown_frame(self, position: place.Position) -> None:
        """A plug-in's step may keep a level in its frame, where nothing else can convert it."""
        step, _, frame = position.current or (None, None, {})
        if step is None or not frame or type(step).__module__.startswith("hil."):
            return
        for name, output in self._new.plan.bench.outputs.items():
            if (earlier := self._old.plan.bench.outputs.get(name, output).unit) != output.unit:
                raise InputError(
                    f"this step has begun, and may hold levels of {name} in {earlier}; keep that unit",
                    step.at(),
                )

    def apply(self, journal: Journal, bench_name: str | None) -> None:
        """Put the amendment on the record. `bench_name` is that of a bench that replaces the stored one."""
        old, new, progress = self._old, self._new, journal.progress
        for name, value in new.plan.parameters.items():
            if value != (earlier := old.plan.parameters.get(name)):
                details = {"parameter": name, "before": earlier, "after": value}
                message = f"{name} changed from {earlier} to {value}"
                journal.event("amended", **details, age=self._age, in_use=self._is_in_use, message=message)
        if bench_name:
            keys = [".".join(keys) for keys in differences(old.bench.file, new.bench.file)]
            journal.event("amended", bench=bench_name, keys=keys, message=f"the bench is now {bench_name}")
        for kind, details in self._events:
            journal.event(kind, **details)
        progress.frame = self._frame
        progress.levels.clear()
        progress.levels.update(self._levels)
        if self._unloaded > 0:
            progress.doubt(self._unloaded)
        progress.steps_ended &= not self.is_extension
        if references := self._references:
            for key, entry in references.entries.items():
                # The engine holds on to the state of each criterion, so that is changed in place.
                if isinstance(held := journal.memory[key], dict):
                    held.clear()
                    held.update(entry)
                journal.remember(key, held if isinstance(held, dict) else entry)
            for note in references.notes:
                journal.event("amended", message=note)
            for key, text in references.caveats.items():
                journal.caveat(key, text)
