"""`include`."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, ValidationInfo

from hil.sequence.context import Frame, RunContext
from hil.sequence.parameters import Parameters, read_parameters, value_of
from hil.sequence.scope import Scope, scope_of, sibling
from hil.sequence.step import Block, Duration, Step, Steps
from notation.problems import InputError, suggest
from notation.yaml import AlreadyReported, FileSection, Keys, field, read_yaml, validate
from notation.yaml.fields import text_of

MAX_INCLUDE_DEPTH = 10


class IncludedFile(FileSection):
    """A file of steps that another file includes."""

    name: str = ""
    parameters: Parameters = None
    """Defaults for what the including file does not give."""
    steps: Steps


def _included(node: Any, info: ValidationInfo) -> Block:
    scope = scope_of(info)
    source = scope.source.named(text_of(node, info))
    if source.key in (*scope.includes, scope.source.key):
        raise ValueError(f"{source.name} includes itself; remove one of the includes")
    if len(scope.includes) >= MAX_INCLUDE_DEPTH:
        raise ValueError(f"includes are nested deeper than the limit of {MAX_INCLUDE_DEPTH}")
    try:
        if source.key not in scope.tally.included:
            scope.tally.included[source.key] = read_yaml(source, scope.problems)
    except InputError as error:
        scope.problems.add(error)
        raise AlreadyReported from None
    tree = scope.tally.included[source.key]
    if isinstance(tree, list):
        steps, tree = tree, Keys(steps=tree)
        tree.place = steps.place  # type: ignore[attr-defined]
    arguments = {name: value_of(value, scope) for name, value in sibling(info, "arguments").items()}
    declared = tree.get("parameters") if isinstance(tree, dict) else None
    for name in arguments:
        if isinstance(declared, dict) and name not in declared:
            raise ValueError(f"{source.name} has no parameter {name!r}; {suggest(name, declared)}")
    inner = replace(
        scope,
        source=source,
        includes=(*scope.includes, scope.source.key),
        parameters={**scope.parameters, **arguments},
    )
    included = validate(IncludedFile, tree, read_parameters(declared, inner))
    if included is None:
        raise AlreadyReported
    return included.steps


class Include(Step):
    """Run the steps of another file. It sees this file's parameters, and those under `with`."""

    kind = "include"
    shorthand = "file"
    arguments: dict[str, Any] = Field(default_factory=dict, alias="with")
    file: Annotated[Block, field(_included, {"type": "string"})]

    def duration(self, scope: Scope) -> Duration:
        return self.file.duration

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        return self.file.remaining(frame, now)

    def reopen(self, frame: Frame) -> bool:
        return self.file.reopen(frame)

    async def run(self, run: RunContext, frame: Frame) -> None:
        frame.setdefault("finished", {})
        await run.run_block(self.file, frame)
