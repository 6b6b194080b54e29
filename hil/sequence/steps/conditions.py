"""`wait_until`, `check` and `if`."""

import math
from typing import Annotated, Literal

from pydantic import Field

from hil.record import memory
from hil.sequence.condition import EPSILON, Condition, Streak
from hil.sequence.context import Abort, CheckFailed, Frame, RunContext
from hil.sequence.scope import Scope
from hil.sequence.step import Block, Duration, Step, steps_field
from hil.sequence.steps.measure import channels, reading_time
from notation.units import show, show_duration
from notation.yaml import Interval, Name

_INVALID_READINGS = 3


class _Poll:
    """Reads a condition's signals, round after round. It is met when it is met on all of them."""

    def __init__(self, step: "ConditionStep", run: RunContext) -> None:
        self.step = step
        self.run = run
        self.streaks: dict[tuple[str, str], Streak] = {}
        self.last = "no reading"
        self.value: float | None = None
        self.broken = False
        self.invalid_rounds = 0
        self.due = run.now()

    async def round(self) -> bool:
        step, run = self.step, self.run
        await run.sleep_until(self.due)
        self.due = max(self.due + step.every, run.now())
        met, invalid = True, False
        under_test = [specimen for specimen in run.specimens if run.is_under_test(specimen)]
        for name, specimen in channels(step.signal, run.signals, under_test or run.specimens):
            reading = await run.read(name, specimen, source=step.kind)
            key = (name, specimen.id if specimen else "")
            streak = self.streaks.get(key) or self.streaks.setdefault(key, Streak(step))
            sustained = streak.update(reading.value, run.now(), run.first_readings(name, specimen))
            if met:
                shown = reading.problem or show(reading.value, run.signals[name].unit)
                self.last = f"{' of '.join(filter(None, key))}: {shown}"
                self.value = None if reading.problem else reading.value
            met &= sustained
            invalid |= bool(reading.problem)
            self.broken |= not (reading.problem or streak.is_under_way or streak.is_filling)
        self.invalid_rounds = self.invalid_rounds + 1 if invalid else 0
        return met

    async def holds(self) -> bool:
        """Return whether the condition holds from now on, for as long as it must.

        An unreadable one does not.
        """
        while not await self.round():
            if self.broken or self.invalid_rounds >= _INVALID_READINGS:
                return False
        return True


class ConditionStep(Step, Condition):
    """The base of the steps that poll a condition."""

    every: Interval = 1.0
    """How often the signal is read."""

    def check(self, context: Scope) -> None:
        Condition.check(self, context)
        self.ask_for_baseline(context)
        context.tally.has_checks |= not context.in_prepare and not isinstance(self, WaitUntil)

    def duration(self, scope: Scope) -> Duration:
        holding = (self.over or 0) + self.lasting + (self.consecutive - 1) * self.every
        return Duration.exactly(holding + reading_time(self.signal, scope, len(scope.specimens)))

    def condition_text(self, run: RunContext) -> str:
        return self.in_words(run.signals[self.signal[0]].unit)

    def describe(self) -> str:
        return f"{self.kind} {', '.join(self.signal)}"


class WaitUntil(ConditionStep):
    """Wait until a condition is met."""

    kind = "wait_until"
    timeout: Interval | None = None
    """Abort the run if it takes longer."""

    def check(self, context: Scope) -> None:
        super().check(context)
        if self.timeout is None:
            context.problems.warn(
                self.at(), "this wait_until has no `timeout`, so it can wait for ever; add one"
            )
        elif self.timeout < self.lasting + (self.over or 0):
            raise ValueError("the `timeout` is shorter than the time that the condition must hold; raise it")

    def duration(self, scope: Scope) -> Duration:
        least = super().duration(scope).least
        return Duration(least, max(least, self.timeout or math.inf))

    async def run(self, run: RunContext, frame: Frame) -> None:
        deadline = frame.setdefault("began", run.now()) + (self.timeout or math.inf)
        poll = _Poll(self, run)
        while not await poll.round():
            if run.now() >= deadline - EPSILON:
                frame.clear()  # a resumed run waits afresh
                raise Abort(
                    f"{self.at()}: timeout after {show_duration(self.timeout or 0)} of waiting for "
                    f"{self.condition_text(run)} (last {poll.last})"
                )
            poll.due = min(poll.due, deadline)
        run.note_condition_met()


class Check(ConditionStep):
    """Require a condition. If it is not met, the outcome is `check_failed`."""

    kind = "check"
    name: Name = ""
    on_fail: Literal["stop", "continue"] = "stop"

    async def run(self, run: RunContext, frame: Frame) -> None:
        poll = _Poll(self, run)
        passed = await poll.holds()
        name = self.name or self.condition_text(run)
        message = f"{self.at()}: check {'passed' if passed else 'failed'}: {name} ({poll.last})"
        run.event("check", name=name, passed=passed, value=poll.value, place=str(self.at()), message=message)
        if not passed and self.on_fail == "stop":
            raise CheckFailed(message)
        if not passed:
            run.remember(memory.FAILED_CHECK, message)


class If(ConditionStep):
    """Run `then` if a condition is met, and `else` if not."""

    kind = "if"
    then: Annotated[Block, steps_field()]
    otherwise: Annotated[Block, steps_field()] = Field(default_factory=Block, alias="else")

    def duration(self, scope: Scope) -> Duration:
        deciding = super().duration(scope).least
        branches = (self.then.duration, self.otherwise.duration)
        return Duration(
            deciding + min(branch.least for branch in branches),
            deciding + max(branch.most for branch in branches),
        )

    async def run(self, run: RunContext, frame: Frame) -> None:
        if "met" not in frame:
            poll = _Poll(self, run)
            met = await poll.holds()
            if poll.invalid_rounds >= _INVALID_READINGS:
                raise Abort(f"{self.at()}: `if` cannot choose, since it has no valid reading ({poll.last})")
            frame["met"] = met
            run.commit()
        await run.run_block(self.then if frame["met"] else self.otherwise, frame)
