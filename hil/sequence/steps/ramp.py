"""`ramp`."""

import math
from typing import Annotated, Any

from pydantic import ValidationInfo

from hil.sequence.context import Frame, RunContext
from hil.sequence.scope import Level, OutputName, Scope, scope_of, sibling
from hil.sequence.step import Duration, Step
from notation.numbers import add
from notation.yaml import Seconds, field
from notation.yaml.fields import quantity_of


def _rate(node: Any, info: ValidationInfo) -> float:
    unit = scope_of(info).output(sibling(info, "output")).unit
    rate = quantity_of(node, info.context).to(f"{unit or 1}/s", difference=True)
    if rate <= 0:
        raise ValueError("a rate must be more than zero; `to` gives the direction")
    return rate


class Ramp(Step):
    """Move an output in a straight line from where it is."""

    kind = "ramp"
    output: OutputName
    to: Level
    over: Seconds | None = None
    rate: Annotated[float | None, field(_rate)] = None
    """In place of `over`, such as 5 K/min."""

    def check(self, context: Scope) -> None:
        if (self.over is None) == (self.rate is None):
            raise ValueError("a ramp needs either `over` (a time) or `rate`")
        output = context.output(self.output)
        if output.choices or not output.repeatable:
            raise ValueError(f"{self.output} cannot be ramped; use `set`")

    def seconds(self, start: float) -> float:
        return abs(self.to - start) / self.rate if self.rate else self.over or 0.0

    def duration(self, scope: Scope) -> Duration:
        start = scope.tally.levels.get(self.output, scope.output(self.output).safe)
        scope.tally.levels[self.output] = self.to
        scope.tally.written.append((self.output, self.to))
        return Duration.exactly(self.seconds(start))

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        return max(0.0, expected - now + frame.get("began", now))

    async def run(self, run: RunContext, frame: Frame) -> None:
        start = frame.setdefault("from", run.level(self.output))
        began = frame.setdefault("began", run.now())
        await ramp(run, self.output, start, self.to, began, self.seconds(start))

    def describe(self) -> str:
        return f"ramp {self.output}"


async def ramp(run: RunContext, name: str, start: float, end: float, began: float, seconds: float) -> None:
    """Set an output to levels along a straight line.

    For a slow instrument, levels are skipped to keep the time.
    """
    interval = run.outputs[name].ramp_interval or min(max(seconds / 100, 0.02), 1.0)
    levels = max(1, math.ceil(seconds / interval - 1e-9))
    done = 0
    while seconds and (done := max(done, int((run.now() - began) / seconds * levels)) + 1) < levels:
        await run.sleep_until(began + seconds * done / levels)
        await run.set(name, add(start, (end - start) * done / levels))
    await run.sleep_until(began + seconds)
    await run.set(name, end)
