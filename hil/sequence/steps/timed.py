"""`set`, `ramp` and `wait`."""

import math
from typing import Annotated, Any

from pydantic import ValidationInfo

from hil.sequence.context import Frame, RunContext
from hil.sequence.scope import Level, OutputName, Scope, scope_of, sibling
from hil.sequence.step import Duration, Step
from notation.problems import Place
from notation.units import show_duration
from notation.yaml import AlreadyReported, Seconds, field, place_of
from notation.yaml.fields import quantity_of, text_of


def _levels(node: Any, info: ValidationInfo) -> tuple[tuple[str, float], ...]:
    scope = scope_of(info)
    # The second form is that of `ramp`.
    if not isinstance(node, dict) or not node or ("output" in node and "output" not in scope.offered.outputs):
        message = "set: write the outputs with their values, as in `set: {force: 10 N}`"
        scope.problems.error(place_of(node, Place()), message)
        raise AlreadyReported
    levels = []
    for key, value in node.items():
        try:
            name = text_of(key, info)
            if value is None and ":" in name:
                raise ValueError(f"unknown output {name!r}; put a space after the colon")
            output = scope.output(name)
            try:
                levels.append((name, scope.level(output, value)))
            except AlreadyReported:
                pass
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
        except AlreadyReported:
            pass
        except ValueError as error:
            scope.problems.error(place_of(value, key.place), str(error))
    scope.tally.levels.update(levels)
    scope.tally.written += levels
    return tuple(levels)


class Set(Step):
    """Set outputs, in the order written."""

    kind = "set"
    shorthand = "levels"
    levels: Annotated[tuple[tuple[str, float], ...], field(_levels, {"type": "object", "minProperties": 1})]

    @classmethod
    def is_shorthand(cls, node: Any) -> bool:
        return True

    def duration(self, scope: Scope) -> Duration:
        return Duration.exactly(sum(scope.output(name).duration for name, _ in self.levels))

    async def run(self, run: RunContext, frame: Frame) -> None:
        for index in range(frame.get("done", 0), len(self.levels)):
            name, level = self.levels[index]
            if not run.outputs[name].repeatable:
                frame["done"] = index + 1
                run.commit(sync=True)
            await run.set(name, level)

    def describe(self) -> str:
        return "set " + ", ".join(name for name, _ in self.levels)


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

    def _seconds(self, start: float) -> float:
        return abs(self.to - start) / self.rate if self.rate else self.over or 0.0

    def duration(self, scope: Scope) -> Duration:
        start = scope.tally.levels.get(self.output, scope.output(self.output).safe)
        scope.tally.levels[self.output] = self.to
        scope.tally.written.append((self.output, self.to))
        return Duration.exactly(self._seconds(start))

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        return max(0.0, expected - now + frame.get("began", now))

    async def run(self, run: RunContext, frame: Frame) -> None:
        start = frame.setdefault("from", run.level(self.output))
        began = frame.setdefault("began", run.now())
        await ramp(run, self.output, start, self.to, began, self._seconds(start))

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
        await run.set(name, start + (end - start) * done / levels)
    await run.sleep_until(began + seconds)
    await run.set(name, end)


class Wait(Step):
    """Hold everything as it is for a time."""

    kind = "wait"
    shorthand = "time"
    time: Seconds

    def duration(self, scope: Scope) -> Duration:
        return Duration.exactly(self.time)

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        return max(0.0, expected - now + frame.get("began", now))

    def reopen(self, frame: Frame) -> bool:
        return bool(frame["time"] < self.time)

    async def run(self, run: RunContext, frame: Frame) -> None:
        frame["time"] = self.time
        await run.sleep_until(frame.setdefault("began", run.now()) + self.time)

    def describe(self) -> str:
        return f"wait {show_duration(self.time)}"
