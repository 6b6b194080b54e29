"""A run's place in its steps, under the old plan and the amended one."""

from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

from hil.launch.amendment.differences import differ
from hil.sequence.context import Frame
from hil.sequence.step import Block, Step
from hil.sequence.steps.conditions import If
from hil.sequence.steps.include import Include
from hil.sequence.steps.loops import ForEach, Repeat
from hil.sequence.steps.wait import Wait
from notation.problems import InputError


class Position(NamedTuple):
    """One list of steps that the run is in, before and after the amendment, with the frame that it uses."""

    old: Block
    new: Block
    frame: Frame

    @property
    def at(self) -> int:
        return int(self.frame.get("index", 0))

    @property
    def current(self) -> tuple[Step, Step, Frame] | None:
        """The step that has begun, in both plans, with its frame."""
        if "step" not in self.frame or self.at >= len(self.old.steps):
            return None
        return self.old.steps[self.at], self.new.steps[self.at], self.frame["step"]


def require_same_steps(old: Block, new: Block) -> None:
    """A parameter can name an included file, and so replace steps."""
    if [step.kind for step in old.steps] != [step.kind for step in new.steps]:
        raise InputError(
            "this amendment changes which steps there are, so the run would lose its place; start a new run",
            next(iter(new.steps or old.steps)).at(),
        )
    for before, after in zip(old.steps, new.steps, strict=True):
        if isinstance(before, Include) and isinstance(after, Include):
            require_same_steps(before.file, after.file)


def positions(old: Block, new: Block, frame: Frame) -> Iterator[Position]:
    """The lists of steps that the run is in, from the outermost. Raises InputError if its place is gone."""
    require_same_steps(old, new)
    yield (position := Position(old, new, frame))
    if not position.current:
        return
    before, after, own = position.current
    if isinstance(before, Repeat) and isinstance(after, Repeat) and "done" in own:
        if after.count < (begun := own["done"] + is_in_pass(own)):
            message = f"{begun} passes have begun already, so the count cannot be {after.count}"
            raise InputError(f"{message}; give at least {begun}", after.at())
        yield from positions(before.steps, after.steps, own)
    elif isinstance(before, ForEach) and isinstance(after, ForEach):
        done = own.get("done", 0)
        if differ(before.values[:done], after.values[:done]) or len(after.values) < done + is_in_pass(own):
            had = ", ".join(map(str, before.values[: done + is_in_pass(own)][:12]))
            message = f"this loop has been through {had}, and the amended values do not begin with those"
            raise InputError(f"{message}; amend only the values that are still to come", after.at())
        if done < min(len(before.steps), len(after.steps)):
            yield from positions(before.steps[done], after.steps[done], own)
    elif isinstance(before, Include) and isinstance(after, Include):
        yield from positions(before.file, after.file, own)
    elif isinstance(before, If) and isinstance(after, If) and "met" in own:
        branch = "then" if own["met"] else "otherwise"
        yield from positions(getattr(before, branch), getattr(after, branch), own)


def is_in_pass(frame: Frame) -> bool:
    return "step" in frame or "index" in frame


def begun_steps_differ(path: list[Position]) -> bool:
    """Whether the amendment changes any step that has begun."""
    top = path[0]
    begun = top.at + bool(top.current)
    return differ(top.old.steps[:begun], top.new.steps[:begun])


def passed_steps_with_more(path: list[Position]) -> Iterator[Step]:
    """The steps behind the run's place whose count or time the amendment raises."""
    for old, new, frame in path:
        for key, finished in frame.get("finished", {}).items():
            before, after = old.steps[int(key)], new.steps[int(key)]
            if (
                int(key) < frame.get("index", 0)
                and differ(before, after)
                and after.reopen(deepcopy(finished))
            ):
                yield after


def restart_clock(step: Step, frame: Frame, now: float) -> float:
    """Let a reopened step go on from `now`, and return the seconds that the closing steps took."""
    if isinstance(step, Repeat):
        closing: float = now - frame["due"]
        frame["due"] = now
    elif isinstance(step, Wait) or step.kind == "age":
        closing = now - frame["began"] - frame["time" if isinstance(step, Wait) else "for"]
    else:
        return 0.0
    frame["began"] += closing
    return closing


def forget_noted_levels(frame: Frame) -> None:
    """Drop the levels that were noted at the ends of steps, since they belong to the old plan and bench."""
    if "finished" in frame:
        frame.pop("levels", None)
        for inner in (*frame["finished"].values(), frame.get("step", {})):
            forget_noted_levels(inner)
