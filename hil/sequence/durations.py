"""Times a whole sequence, following the outputs' levels through every pass and every branch.

A step alone cannot know its duration, because a ramp by rate starts from wherever the output was left.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from hil.sequence.condition import EPSILON
from hil.sequence.plan import SequenceFile
from hil.sequence.scope import Scope, Tally
from hil.sequence.step import Block, Duration, Step
from hil.sequence.steps.conditions import ConditionStep, If
from hil.sequence.steps.include import Include
from hil.sequence.steps.loops import ForEach, Repeat
from hil.sequence.steps.ramp import Ramp

# The levels at which each output can be. There are several after an `if`, and None is the safe level.
Levels = Mapping[str, frozenset[float | None]]
_UNTOUCHED: frozenset[float | None] = frozenset([None])


class _Timed(NamedTuple):
    duration: Duration
    after: Levels


def time_sequence(sequence: SequenceFile, scope: Scope) -> None:
    """Give each list of steps its durations, and warn of a loop whose later passes overrun its period."""
    timer = _Timer(scope)
    timer.block(sequence.steps, timer.block(sequence.prepare, {}).after)


def levels_left_by(step: Step, scope: Scope) -> dict[str, float]:
    """The levels at which a step without nested steps leaves outputs, as far as it says so."""
    own = replace(scope, tally=Tally())
    step.duration(own)
    return own.tally.levels


def _total(durations: list[Duration]) -> Duration:
    return Duration(math.fsum(one.least for one in durations), math.fsum(one.most for one in durations))


class _Timer:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        # Each loop times its steps twice, which would otherwise double the work at each level of nesting.
        self._known: dict[tuple[Block, frozenset[object]], _Timed] = {}

    def block(self, block: Block, levels: Levels) -> _Timed:
        key = (block, frozenset[object](levels.items()))
        if key not in self._known:
            durations = []
            for step in block.steps:
                duration, levels = self._step(step, levels)
                durations.append(duration)
            block.expect(durations)
            self._known[key] = _Timed(block.duration, levels)
        return self._known[key]

    def _step(self, step: Step, levels: Levels) -> _Timed:
        if isinstance(step, Repeat):
            return self._loop(step, levels)
        if isinstance(step, If):
            return self._branches(step, levels)
        if isinstance(step, Include):
            return self.block(step.file, levels)
        if isinstance(step, ForEach):
            durations = []
            for body in step.steps:
                duration, levels = self.block(body, levels)
                durations.append(duration)
            return _Timed(_total(durations), levels)
        own = replace(self._scope, tally=Tally())
        duration = step.duration(own)
        if isinstance(step, Ramp):
            safe = own.output(step.output).safe
            times = [
                step.seconds(safe if one is None else one) for one in levels.get(step.output, _UNTOUCHED)
            ]
            duration = Duration(min(times), max(times))
        return _Timed(
            duration, {**levels, **{name: frozenset([at]) for name, at in own.tally.levels.items()}}
        )

    def _loop(self, step: Repeat, levels: Levels) -> _Timed:
        """Every pass ends at the same levels, so all passes after the first take the same time."""
        first = self.block(step.steps, levels)
        later = self.block(step.steps, first.after) if step.count > 1 else first
        needed = max(first.duration.least, later.duration.least)
        if step.period and needed > step.period + EPSILON:
            self._scope.problems.warn(
                step.at("period"),
                f"a pass takes {needed:.6g} s from where the outputs were left, and will overrun the period "
                f"of {step.period:.6g} s; lengthen the period or shorten the steps",
            )
        passes = [step.paced(first.duration)]
        if step.count > 1:
            passes.append(step.paced(later.duration).times(step.count - 1))
        return _Timed(_total(passes), later.after)

    def _branches(self, step: If, levels: Levels) -> _Timed:
        deciding = ConditionStep.duration(step, self._scope).least
        then, otherwise = self.block(step.then, levels), self.block(step.otherwise, levels)
        duration = Duration(
            deciding + min(then.duration.least, otherwise.duration.least),
            deciding + max(then.duration.most, otherwise.duration.most),
        )
        after = {
            name: then.after.get(name, _UNTOUCHED) | otherwise.after.get(name, _UNTOUCHED)
            for name in {*then.after, *otherwise.after}
        }
        return _Timed(duration, after)
