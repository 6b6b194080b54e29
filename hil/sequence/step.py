"""The base of every step, and a list of steps."""

import inspect
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import ValidationInfo

from hil.sequence.context import Frame, RunContext
from hil.sequence.scope import Scope, scope_of
from notation.plugins import load_entry_point
from notation.problems import InputError, Place, suggest
from notation.yaml import Section, field, place_of, validate

MAX_STEPS = 20_000
MAX_NESTING = 24
STEPS_SCHEMA = {"type": "array", "items": {"x-step": True}}
# What other sequencers call a step.
_OTHER_WORDS = {"delay": "wait", "sleep": "wait", "dwell": "wait", "loop": "cycle", "read": "measure"}
_OTHER_WORDS |= {"assert": "check", "verify": "check", "print": "log", "pause": "prompt"}
_RAW_COMMANDS = ("write", "send", "query", "command", "scpi")


class Duration(NamedTuple):
    """The least and the most seconds that steps take.

    They differ if a step waits for a signal or a person.
    """

    least: float = 0.0
    most: float = 0.0

    @classmethod
    def exactly(cls, seconds: float) -> "Duration":
        return cls(seconds, seconds)

    def times(self, count: int) -> "Duration":
        return Duration(self.least * count, self.most * count)


class Step(Section):
    """The base of every step. `kind` is its name in YAML, its fields are its keys, and `run` is what it does.

    class Rest(hil.Step):
        kind = "rest"
        time: Annotated[float, hil.In("s", above=0)]

        async def run(self, run, frame):
            await run.sleep_until(frame.setdefault("began", run.now()) + self.time)
    """

    kind: ClassVar[str]
    counts_cycles: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        """Refuse a field that would hide a method, since the error would otherwise show much later."""
        super().__init_subclass__(**options)
        for name in inspect.get_annotations(cls):
            if inspect.isfunction(getattr(Step, name, None)):
                raise TypeError(
                    f"the field {cls.__name__}.{name} hides a method of Step; "
                    f"rename it, and keep the key with pydantic.Field(alias={name!r})"
                )

    async def run(self, run: RunContext, frame: Frame) -> None:
        """Do the step. After an interruption this is called again, with the frame as it was left."""
        raise NotImplementedError

    def expected_seconds(self) -> float:
        return 0.0

    def duration(self, scope: Scope) -> Duration:
        return Duration.exactly(self.expected_seconds())

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        """Seconds left, given the frame and the least duration that `duration` gave."""
        return expected

    def reopen(self, frame: Frame) -> bool:
        """Whether amended parameters leave more to do in this step, which had finished with `frame`."""
        return False

    def describe(self) -> str:
        return self.kind


class Block:
    """Steps in order. Its frame holds `index`, and under `step` the frame of the step at that index."""

    def __init__(self, steps: tuple[Step, ...] = (), durations: tuple[Duration, ...] = ()) -> None:
        self.steps = steps
        self.expect(durations)

    def expect(self, durations: Sequence[Duration]) -> None:
        """Take the duration of each step."""
        self._expected = [duration.least for duration in durations]
        self._from_index = list(accumulate(reversed(self._expected), initial=0.0))[::-1]
        self.duration = Duration(self._from_index[0], math.fsum(duration.most for duration in durations))

    def remaining(self, frame: Frame, now: float) -> float:
        index: int = frame.get("index", 0)
        if index >= len(self.steps):
            return 0.0
        current = self.steps[index].remaining(frame.get("step", {}), now, self._expected[index])
        return current + self._from_index[index + 1]

    def reopen(self, frame: Frame) -> bool:
        """Point a finished block back at its last step that now has more to do."""
        for key, finished in reversed(frame.get("finished", {}).items()):
            if int(key) < len(self.steps) and self.steps[int(key)].reopen(finished):
                frame.update(index=int(key), step=finished)
                return True
        return False


def read_block(node: Any, scope: Scope) -> Block:
    """Read a list of steps. One with an error is reported and left out, so that the rest is still checked."""
    if not isinstance(node, list):
        raise ValueError("expected a list of steps; start each with `- `")
    if scope.depth >= MAX_NESTING:
        raise ValueError(f"steps are nested deeper than the limit of {MAX_NESTING} levels")
    scope = replace(scope, depth=scope.depth + 1)
    steps, durations = [], []
    for item in node:
        place = place_of(item, place_of(node, Place()))
        scope.tally.steps += 1
        if scope.tally.steps > MAX_STEPS:
            raise InputError(f"written out, the sequence passes the limit of {MAX_STEPS} steps", place)
        try:
            if step := _read_step(item, scope, place):
                durations.append(step.duration(scope) if scope.bench else Duration())
                steps.append(step)
        except ValueError as error:
            scope.problems.error(place, str(error))
    return Block(tuple(steps), tuple(durations))


def _read_step(item: Any, scope: Scope, place: Place) -> Step | None:
    if isinstance(item, str) and (joined := re.match(r"(\w+):(\S.{0,60})", item)):
        raise ValueError(f"put a space after the colon: `- {joined[1]}: {joined[2]}`")
    if not isinstance(item, dict) or not item:
        raise ValueError("a step is a name, a colon and its value, such as `- wait: 5 s`")
    (name, node), *others = item.items()
    if others:
        raise ValueError(
            f"{others[0][0]!r} stands beside {name!r}; indent it further if it belongs to that step, "
            "or start it with `- ` if it is the next one"
        )
    model: type[Step] | None = scope.steps.get(name) or load_entry_point("hil.steps", name, Step)
    if model is None:
        if scope.bench is None:
            return None
        raise ValueError(f"unknown step {name!r}; {_step_meant(name, scope)}")
    scope.tally.has_plug_in_steps |= not model.__module__.startswith("hil.")
    if model.counts_cycles:
        scope.tally.counts_cycles = True
        if scope.in_cycle or scope.in_prepare:
            where = "inside a `cycle`" if scope.in_cycle else "in `prepare`"
            raise ValueError(f"`{name}` counts cycles, so it cannot stand {where}; use `repeat`")
    if node is None:
        raise ValueError(f"`{name}` has no value; give it one, or indent its keys under it")
    step = validate(model, node, scope, place)
    return step and step.model_copy(update={"node": _Located(place)})


def _step_meant(name: str, scope: Scope) -> str:
    from importlib.metadata import entry_points

    if name.lower() in _OTHER_WORDS:
        return f"did you mean {_OTHER_WORDS[name.lower()]!r}?"
    if name.lower() in _RAW_COMMANDS:
        return "commands belong in the bench file: declare an output to `set`, or a signal to `measure`"
    if name in scope.offered.outputs:
        return f"it is an output, so write `- set: {{{name}: VALUE}}`"
    return suggest(name, [*scope.steps, *sorted(entry_points(group="hil.steps").names)])


class _Located(NamedTuple):
    place: Place


def steps_field(**changes: bool) -> field:
    def read(node: Any, info: ValidationInfo) -> Block:
        return read_block(node, replace(scope_of(info), **changes))  # type: ignore[arg-type]

    return field(read, STEPS_SCHEMA)


Steps = Annotated[Block, steps_field()]
