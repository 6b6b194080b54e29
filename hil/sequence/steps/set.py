"""`set`."""

from typing import Annotated, Any

from pydantic import ValidationInfo

from hil.sequence.context import Frame, RunContext
from hil.sequence.scope import Scope, scope_of
from hil.sequence.step import Duration, Step
from notation.problems import Place
from notation.yaml import AlreadyReported, field, place_of
from notation.yaml.fields import text_of


def _levels(node: Any, info: ValidationInfo) -> tuple[tuple[str, float], ...]:
    scope = scope_of(info)
    # Also refuse `set: {output: …}`, which is the syntax of `ramp`.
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
        scope.tally.levels.update(self.levels)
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
