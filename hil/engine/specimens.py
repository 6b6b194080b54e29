"""Each specimen's status and age, and the rule `stop_when`."""

import math
from typing import Any, Literal, NamedTuple

from hil.engine.journal import Journal
from hil.sequence.plan import Plan
from instruments.channels import Specimen
from notation.units import show


class Completed(BaseException):
    """`stop_when` is met. Like a cancellation, it passes through a step's own error handling."""


class Age(NamedTuple):
    """The least and the most that the specimens have been through, in the plan's life unit."""

    least: float
    most: float


class Specimens:
    """Knows which specimens are still under test, and records the life of each one that leaves it."""

    def __init__(self, plan: Plan, journal: Journal) -> None:
        self._plan = plan
        self._journal = journal
        self._ordinals = {specimen.id: ordinal for ordinal, specimen in enumerate(plan.specimens)}
        # None means under test. The record of a new run has no specimens yet.
        self._status: dict[str, str | None] = {
            specimen.id: "reference" if specimen.reference else None for specimen in plan.specimens
        }
        self._status.update((row[0], row[1]) for row in journal.record.stored_specimens())
        self._under_test = sum(status is None for status in self._status.values())
        self._failed = sum(status == "failed" for status in self._status.values())
        self.is_done = self._stop_is_met()

    def is_under_test(self, specimen: Specimen) -> bool:
        return self._status[specimen.id] is None

    def is_measured(self, specimen: Specimen) -> bool:
        return self._status[specimen.id] in (None, "reference") or self._plan.sequence.stop_when == math.inf

    def age(self) -> Age:
        progress = self._journal.progress
        if self._plan.life_unit == "cycles":
            return Age(progress.cycle, progress.cycle + progress.uncertain + progress.in_flight)
        hours = round(progress.hours(), 9)
        return Age(hours, round(hours + progress.uncertain_seconds / 3600, 9))

    def show_age(self, age: float) -> str:
        unit = self._plan.life_unit
        return show(age, unit, digits=9 if unit == "cycles" else 6)

    def set_judged_age(self, specimen: Specimen, age: float) -> None:
        self._journal.record.set_judged_age(self._ordinals[specimen.id], age)

    def end(
        self,
        specimen: Specimen,
        status: Literal["failed", "suspended"],
        life: float,
        last_ok: float | None,
        reason: str,
        **details: Any,
    ) -> None:
        """Take a specimen out of the test, unless it has left already. `details` go into the event."""
        if not self.is_under_test(specimen):
            return
        self._status[specimen.id] = status
        self._under_test -= 1
        self._failed += status == "failed"
        self.is_done = self._stop_is_met()
        self._journal.record.end_specimen(self._ordinals[specimen.id], status, life, last_ok, reason)
        verb = "failed" if status == "failed" else "was suspended"
        self._journal.event(
            f"specimen_{status}",
            specimen=specimen.id,
            life=life,
            last_ok=last_ok,
            unit=self._plan.life_unit,
            message=f"{specimen.id} {verb} at {self.show_age(life)}: {reason}",
            **details,
        )

    def stop_if_done(self) -> None:
        """Raise Completed, with the reason as its message, if `stop_when` is met."""
        if not self.is_done:
            return
        total = sum(not specimen.reference for specimen in self._plan.specimens)
        if self._failed == total:
            raise Completed("every specimen failed")
        rest = "" if self._under_test else "; none is left"
        raise Completed(f"{self._failed} of {total} specimens failed{rest}")

    def _stop_is_met(self) -> bool:
        limit = self._plan.sequence.stop_when
        if limit == math.inf:
            return False
        return not self._under_test or (limit is not None and self._failed >= limit)
