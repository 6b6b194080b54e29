"""`cycle`, `repeat` and `for_each`."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, ValidationInfo

from hil.sequence.condition import EPSILON
from hil.sequence.context import Frame, RunContext
from hil.sequence.parameters import ParameterName, value_of
from hil.sequence.scope import Scope, scope_of, sibling
from hil.sequence.step import MAX_STEPS, STEPS_SCHEMA, Block, Duration, Step, Steps, read_block, steps_field
from notation.units import Quantity, Value, show_duration
from notation.yaml import Count, Interval, field
from notation.yaml.fields import quantity_of

# A pass that ends this many seconds late has overrun. A smaller delay is jitter, which later passes make up.
_OVERRUN = 0.25


class Repeat(Step):
    """Run steps several times, without advancing the cycle counter."""

    kind = "repeat"
    count: Count
    period: Interval | None = None
    """The time from the start of one pass to the next."""
    steps: Steps

    def check(self, context: Scope) -> None:
        """This sees only the first pass. `time_sequence` warns of the later ones."""
        needed = self.steps.duration.least
        if self.period and needed > self.period + EPSILON:
            context.problems.error(
                self.at("period"),
                f"the steps take at least {needed:.6g} s and cannot fit the period of {self.period:.6g} s; "
                "lengthen the period or shorten the steps",
            )

    def duration(self, scope: Scope) -> Duration:
        return self.paced(self.steps.duration).times(self.count)

    def paced(self, steps: Duration) -> Duration:
        """The duration of a pass whose steps take this long."""
        return Duration(max(steps.least, self.period or 0), max(steps.most, self.period or 0))

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        if "began" not in frame:
            return expected
        done: int = frame["done"]
        # Where steps wait for a signal, the passes so far are a better estimate than the plan.
        one: float = (frame["due"] - frame["began"]) / done if done else expected / self.count
        return max(0.0, (self.count - done) * one - min(now - float(frame["due"]), one))

    def reopen(self, frame: Frame) -> bool:
        return bool(frame["done"] < self.count)

    async def run(self, run: RunContext, frame: Frame) -> None:
        if "began" not in frame:
            frame.update(began=run.now(), due=run.now(), done=0)
        while frame["done"] < self.count:
            if self.period:
                await run.sleep_until(frame["due"])
            if self.counts_cycles:
                run.begin_cycle()
            await run.run_block(self.steps, frame)
            if self.counts_cycles and not run.cycle_has_evidence:
                frame["index"] = len(self.steps.steps)  # so that an interruption here repeats only the check
                await run.confirm_cycle()
                del frame["index"]
            frame["done"] += 1
            frame["due"] = self._next_start(run, frame) if self.period else run.now()
            if self.counts_cycles:
                run.count_cycles(1)
        if self.period:
            await run.sleep_until(frame["due"])

    def _next_start(self, run: RunContext, frame: Frame) -> float:
        due: float = frame["due"] + self.period
        late = run.now() - due
        if late <= _OVERRUN:
            return due
        overruns = frame["overruns"] = frame.get("overruns", 0) + 1
        if overruns.bit_count() == 1:
            message = f"{self.at()}: a pass overran its period by {show_duration(late)} ({overruns} so far)"
            run.event("overrun", late_s=late, count=overruns, message=message)
        return run.now()


class Cycle(Repeat):
    """Run steps several times. Each pass is one cycle of the specimens' life."""

    kind = "cycle"
    counts_cycles = True
    steps: Annotated[Block, steps_field(in_cycle=True)]


def _values(node: Any, info: ValidationInfo) -> tuple[Value, ...]:
    scope = scope_of(info)
    if isinstance(node, list) and node:
        return tuple(value_of(item, scope) for item in node)
    if not isinstance(node, dict) or set(node) != {"from", "to", "step"}:
        raise ValueError("write a list of values, or {from: 1 V, to: 5 V, step: 1 V}")
    start, end, step = (quantity_of(node[key], scope) for key in ("from", "to", "step"))
    steps = ((end - start) / step).to("")
    if not 0 <= steps < MAX_STEPS:
        raise ValueError(f"`step` must lead from `from` to `to` in fewer than {MAX_STEPS} steps")
    return tuple(start + step * Quantity(index) for index in range(int(steps + 1e-9) + 1))


def _bodies(node: Any, info: ValidationInfo) -> tuple[Block, ...]:
    scope, name = scope_of(info), sibling(info, "name")
    values = sibling(info, "values")
    scope.tally.steps += len(values)
    return tuple(read_block(node, replace(scope, parameters={**scope.parameters, name: v})) for v in values)


class ForEach(Step):
    """Run steps once for each value, which they see as `$name`."""

    kind = "for_each"
    name: ParameterName
    values: Annotated[tuple[Value, ...], field(_values, {"type": ["array", "object"]})] = Field(alias="in")
    steps: Annotated[tuple[Block, ...], field(_bodies, STEPS_SCHEMA)]

    def duration(self, scope: Scope) -> Duration:
        return Duration(*(sum(times) for times in zip(*(body.duration for body in self.steps), strict=True)))

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        bodies = self.steps[frame.get("done", 0) :]
        return sum(body.duration.least for body in bodies[1:]) + (
            bodies[0].remaining(frame, now) if bodies else 0
        )

    def reopen(self, frame: Frame) -> bool:
        return bool(frame["done"] < len(self.steps))

    async def run(self, run: RunContext, frame: Frame) -> None:
        while frame.setdefault("done", 0) < len(self.steps):
            await run.run_block(self.steps[frame["done"]], frame)
            frame["done"] += 1
