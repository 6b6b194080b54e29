"""The levels at which the outputs come back after an amendment or an extension."""

from collections.abc import Mapping
from typing import NamedTuple

from hil.launch.amendment.differences import is_same
from hil.launch.amendment.place import Position
from hil.launch.job import Job
from hil.sequence.context import Frame
from hil.sequence.durations import levels_left_by
from hil.sequence.scope import Scope
from hil.sequence.step import Block, Step
from hil.sequence.steps.conditions import If
from hil.sequence.steps.include import Include
from hil.sequence.steps.loops import ForEach, Repeat
from hil.sequence.steps.ramp import Ramp
from hil.sequence.steps.set import Set
from instruments.channels import Output
from notation.problems import InputError, Place, Problems
from notation.units import UnitError, convert

# As in the run's progress: in the order in which they were set, and a named value by its name.
Levels = dict[str, float | str]


class Setter(NamedTuple):
    """A step that sets an output, with its level in the old plan and in the amended one."""

    before: float | str
    after: float | str
    place: Place


# For each output, the steps that may have set it last. There are several if an `if` left no trace of its
# choice. None means that no step has set it.
_Setters = Mapping[str, frozenset[Setter | None]]
_UNSET: frozenset[Setter | None] = frozenset([None])


class LevelAmendment:
    """Finds the step that last set each output, by following the plan up to the run's place."""

    def __init__(self, old: Job, new: Job, path: list[Position]) -> None:
        self._old, self._new = (
            Scope(Problems(), job.sequence, bench=job.plan.bench, specimens=job.plan.specimens)
            for job in (old, new)
        )
        self._path = path
        self._setters: _Setters = {}
        for position in path:
            self._setters = self._block(
                position.old, position.new, position.frame, self._setters, position.at
            )
            if position.current and _has_ended_a_pass(position):
                self._setters = self._step(*position.current, self._setters)

    def when_reopened(self, at_the_end: Levels) -> Levels:
        """The levels as they were when the reopened step ended, before the closing steps changed them."""
        lists = [one for one in self._path if "finished" in one.frame]
        if (noted := lists[-1].frame.get("levels", {}).get(str(lists[-1].at))) is not None:
            return dict(noted)
        # An older record lacks that note, so the levels are worked out from the plan.
        closing: _Setters = {}
        for position in lists:
            for index in range(position.at + 1, len(position.old.steps)):
                frame = position.frame["finished"].get(str(index), {})
                closing = self._step(position.old.steps[index], position.new.steps[index], frame, closing)
        levels = {name: level for name, level in at_the_end.items() if name not in closing}
        assert lists[-1].current
        known = self._step(*lists[-1].current, self._setters)
        for name, setters in known.items():
            if name in closing and len({one and one.before for one in setters}) > 1:
                raise _ambiguous(name, setters, "start a new run")
            if name in closing and (setter := next(iter(setters))):
                levels[name] = setter.before
        return {name: levels[name] for name in (*known, *levels) if name in levels}

    def amended(self, kept: Levels, now: float) -> Levels:
        """The levels for the amended plan and bench. It also amends the frame of a ramp that has begun."""
        levels = {
            name: self._level(name, level) for name, level in kept.items() if not self._is_under_way(name)
        }
        before, after, frame = self._path[-1].current or (None, None, {})
        if isinstance(before, Set) and isinstance(after, Set):
            # It runs again from its start, and sets at once what it may have set already.
            for name in filter(self._is_under_way, kept):
                own = [one for one in self._left(before, after).get(name, ()) if one]
                is_set = own and is_same(own[0].before, kept[name])
                levels[name] = own[0].after if is_set else self._level(name, kept[name])
        elif isinstance(before, Ramp) and isinstance(after, Ramp) and "from" in frame:
            name = before.output
            if after.output != name:
                raise InputError(f"this ramp of {name} has begun, so its output cannot change", after.at())
            has_moved = kept.get(name) != frame["from"]
            start = frame["from"] = float(self._level(name, frame["from"]))
            self._require_within_limits(name, start)
            seconds = after.seconds(start)
            share = min(1.0, (now - frame["began"]) / seconds) if seconds else 1.0
            if name in kept:
                is_amended = before.seconds(start) != seconds or before.to != after.to
                # Until the ramp's first write, its start may be a peak whose load has yet to be checked.
                on_line = start + (after.to - start) * share * has_moved
                levels[name] = on_line if is_amended or self._is_moved(name) else kept[name]
        for name, level in levels.items():
            self._require_within_limits(name, level)
        return {name: levels[name] for name in kept}

    def converted(self, name: str, level: float | str) -> float | str:
        """The same physical level on the new bench."""
        before, after = self._old.offered.outputs.get(name), self._new.offered.outputs.get(name)
        if before and after and isinstance(level, str) == bool(after.choices):
            try:
                return level if isinstance(level, str) else convert(level, before.unit, after.unit)
            except UnitError:
                pass
        shown = before.show(level) if before and not isinstance(level, str) else level
        raise InputError(
            f"the run left {name} at {shown}, which this bench cannot set; resume with a bench that can",
            Place("--bench"),
        )

    def _is_moved(self, name: str) -> bool:
        return any(one and one.before != one.after for one in self._setters.get(name, ())) or (
            self._old.output(name).unit != self._new.output(name).unit
        )

    def _is_under_way(self, name: str) -> bool:
        step, _, frame = self._path[-1].current or (None, None, {})
        if isinstance(step, Set):
            return name in dict(step.levels)
        return isinstance(step, Ramp) and step.output == name and "from" in frame

    def _level(self, name: str, level: float | str) -> float | str:
        """A level that no known step has was set by a rig's or a plug-in's step, and is only converted."""
        setters = {one for one in self._setters.get(name, ()) if one and is_same(one.before, level)}
        before, after, _ = self._path[-1].current or (None, None, {})
        if before and after and not isinstance(before, Set | Ramp | Repeat | ForEach | If | Include):
            # A rig's own step, such as `burst`, sets its level as it begins.
            own = self._left(before, after).get(name, ())
            setters = {one for one in own if one and is_same(one.before, level)} or setters
        if len({one.after for one in setters}) > 1:
            raise _ambiguous(name, frozenset(setters), "resume without this amendment, or start a new run")
        return setters.pop().after if setters else self.converted(name, level)

    def _require_within_limits(self, name: str, level: float | str) -> None:
        output = self._new.offered.outputs.get(name)
        try:
            if output is None or (isinstance(level, str) and level not in output.choices):
                raise ValueError(f"this bench cannot set it to {level}")
            if not isinstance(level, str):
                output.check(level)
        except ValueError as error:
            raise InputError(
                f"{name} cannot come back where the run left it: {error}", Place("--bench")
            ) from None

    def _left(self, old: Step, new: Step) -> _Setters:
        before, after = _named_levels(old, self._old), _named_levels(new, self._new)
        return {
            name: frozenset([Setter(level, after[name], old.at())])
            for name, level in before.items()
            if name in after
        }

    def _block(
        self, old: Block, new: Block, frame: Frame, setters: _Setters, end: int | None = None
    ) -> _Setters:
        finished = frame.get("finished", {})
        for index, (before, after) in enumerate(zip(old.steps[:end], new.steps, strict=False)):
            setters = self._step(before, after, finished.get(str(index), {}), setters)
        return setters

    def _step(self, old: Step, new: Step, frame: Frame, setters: _Setters) -> _Setters:
        """Follow a step that has ended, or the passes of a loop that have."""
        if isinstance(old, Repeat) and isinstance(new, Repeat):
            return self._block(old.steps, new.steps, {}, setters)
        if isinstance(old, Include) and isinstance(new, Include):
            return self._block(old.file, new.file, frame, setters)
        if isinstance(old, ForEach) and isinstance(new, ForEach):
            for index, body in enumerate(old.steps[: frame.get("done")]):
                setters = self._block(body, new.steps[min(index, len(new.steps) - 1)], {}, setters)
            return setters
        if isinstance(old, If) and isinstance(new, If):
            then = self._block(old.then, new.then, {}, setters)
            otherwise = self._block(old.otherwise, new.otherwise, {}, setters)
            if "met" in frame:
                return then if frame["met"] else otherwise
            return {
                name: then.get(name, _UNSET) | otherwise.get(name, _UNSET) for name in {**then, **otherwise}
            }
        left = self._left(old, new)
        return {**{name: one for name, one in setters.items() if name not in left}, **left}


def _has_ended_a_pass(position: Position) -> bool:
    """Whether the step that has begun is a loop with a pass behind it."""
    assert position.current
    step, _, frame = position.current
    return isinstance(step, Repeat | ForEach) and bool(frame.get("done"))


def _named_levels(step: Step, scope: Scope) -> Levels:
    def kept(output: Output, level: float) -> float | str:
        return output.choices[int(level)] if output.choices else level

    outputs, left = scope.offered.outputs, levels_left_by(step, scope)
    return {name: kept(outputs[name], level) for name, level in left.items() if outputs[name].repeatable}


def _ambiguous(name: str, setters: frozenset[Setter | None], advice: str) -> InputError:
    places = sorted({str(one.place) if one else "no step" for one in setters})
    return InputError(
        f"the record does not show which branch of an `if` last set {name} ({' or '.join(places)}), "
        f"so its level is unknown; {advice}",
        next(one.place for one in setters if one),
    )
