"""What viewers see of a live run."""

import math
import os
import time
from typing import Any

from hil.engine.execution import Execution
from hil.engine.prompts import Prompts
from instruments.channels import Reading


class Status:
    def __init__(self, run: Execution, prompts: Prompts) -> None:
        self.outcome = "running"
        self.reason = ""
        self.safe = False
        self.unconfirmed: dict[str, str] = {}
        self._run = run
        self._prompts = prompts

    def change(self, outcome: str, reason: str = "") -> None:
        self.outcome, self.reason = outcome, reason

    def write(self) -> None:
        record = self._run.journal.record
        record.set_fact("status", self.as_data())
        record.flush()

    def as_data(self) -> dict[str, Any]:
        run, position = self._run, self._run.journal.position
        steps = run.plan.sequence.steps
        ended = self.outcome == "completed" or position.steps_ended
        in_steps = position.in_steps.read()
        remaining = 0.0 if ended else steps.remaining(position.frame, in_steps)
        active = run.rig.machine.is_active
        return {
            "outcome": self.outcome,
            "reason": self.reason,
            "safe": self.safe,
            "unconfirmed": list(self.unconfirmed),
            "state": run.rig.machine.state,
            "preparing": active and run.preparing,
            "step": run.step.describe() if run.step and active else "",
            "step_at": str(run.step.at()) if run.step and active else "",
            "remaining_s": round(remaining, 3),
            "progress": 1.0 if ended else round(in_steps / (in_steps + remaining or 1), 6),
            "prompt": self._prompts.open,
            "outputs": {name: run.outputs[name].show(level) for name, level in run.levels.items()},
            "values": {
                name: as_data(reading, run.signals[name].unit) for name, reading in run.journal.latest.items()
            },
            "heard": time.time(),
            "pid": os.getpid(),
        }


def as_data(reading: Reading, unit: str) -> dict[str, Any]:
    """JSON has no NaN and no infinity."""
    value = reading.value if math.isfinite(reading.value) else None if reading.problem else "inf"
    return {"value": value, "unit": unit, "problem": reading.problem}
