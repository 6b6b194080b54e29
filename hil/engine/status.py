"""What viewers see of a live run."""

import math
import os
import time

from hil.engine.execution import Execution
from hil.engine.journal import Journal
from hil.engine.prompts import Prompts
from hil.record.memory import CAVEATS
from hil.record.status import LatestValue, LiveStatus, Outcome
from hil.sequence.plan import Plan
from instruments.channels import Reading

_MOST_CAVEATS = 20


class Status:
    """The run's outcome so far and whether the bench is safe, with a snapshot of the engine."""

    def __init__(self, plan: Plan, run: Execution, journal: Journal, prompts: Prompts) -> None:
        self.outcome: Outcome = "running"
        self.reason = ""
        self.safe = False
        self.unconfirmed: dict[str, str] = {}  # the cause, by output
        self._steps = plan.sequence.steps
        self._run = run
        self._journal = journal
        self._prompts = prompts

    def change(self, outcome: Outcome, reason: str = "") -> None:
        self.outcome, self.reason = outcome, reason

    def write(self) -> None:
        self._run.log.save()
        self._journal.record.set_status(self.as_data())
        self._journal.record.flush()

    def as_data(self) -> LiveStatus:
        run, progress = self._run, self._journal.progress
        ended = self.outcome == "completed" or progress.steps_ended
        in_steps = progress.in_steps.read()
        remaining = 0.0 if ended else self._steps.remaining(progress.frame, in_steps)
        is_active = run.rig.machine.is_active
        step = run.runner.step if is_active else None
        return {
            "outcome": self.outcome,
            "reason": self.reason,
            "safe": self.safe,
            "unconfirmed": list(self.unconfirmed),
            "state": run.rig.machine.state,
            "preparing": is_active and progress.preparing,
            "step": step.describe() if step else "",
            "step_at": str(step.at()) if step else "",
            "remaining_s": round(remaining, 3),
            "progress": 1.0 if ended else round(in_steps / (in_steps + remaining or 1), 6),
            "prompt": self._prompts.open,
            "outputs": {name: run.outputs[name].show(level) for name, level in run.levels.present.items()},
            "values": self._values(),
            "caveats": list(self._journal.memory.get(CAVEATS, {}).values())[:_MOST_CAVEATS],
            "heard": time.time(),
            "pid": os.getpid(),
        }

    def _values(self) -> dict[str, LatestValue]:
        readings, now = self._run.readings, self._journal.wall()
        return {
            name: {
                **latest_value(reading, self._run.signals[name].unit),
                "age_s": round(max(now - readings.read_at[name], 0.0), 3),
            }
            for name, reading in readings.latest.items()
        }


def latest_value(reading: Reading, unit: str) -> LatestValue:
    """A reading in a form that JSON can hold."""
    if math.isfinite(reading.value):
        return {"value": reading.value, "unit": unit, "problem": reading.problem}
    return {"value": None if reading.problem else "inf", "unit": unit, "problem": reading.problem}
