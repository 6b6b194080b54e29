"""`prompt` and `log`."""

import asyncio
import math
from typing import Annotated, Any

from pydantic import ValidationInfo

from hil.sequence.context import Abort, Frame, RunContext
from hil.sequence.scope import Scope, scope_of
from hil.sequence.step import Duration, Step
from notation.problems import Place, suggest
from notation.units import interpolate, names_in, show_duration
from notation.yaml import Interval, field, place_of


def _text(node: Any, info: ValidationInfo) -> str:
    if not isinstance(node, str) or not node.strip():
        raise ValueError("expected a text; put it in quotes if it has a colon or brackets")
    scope = scope_of(info)
    for name in names_in(node):
        if name not in scope.parameters and name not in scope.broken_parameters:
            fix = suggest(name, scope.parameters)
            scope.problems.warn(
                place_of(node, Place()), f"${name} is no parameter, and stays as typed; {fix}"
            )
    return interpolate(str(node).strip(), scope.parameters).encode(errors="replace").decode()


Sentence = Annotated[str, field(_text)]


class Prompt(Step):
    """Wait for a person to confirm. The outputs stay as they are."""

    kind = "prompt"
    shorthand = "text"
    text: Sentence
    timeout: Interval | None = None
    """Abort the run if nobody answers in this time."""

    def duration(self, scope: Scope) -> Duration:
        return Duration(0.0, self.timeout or math.inf)

    async def run(self, run: RunContext, frame: Frame) -> None:
        try:
            async with asyncio.timeout(self.timeout):
                await run.ask(self.text)
        except TimeoutError:
            waited = show_duration(self.timeout or 0)
            raise Abort(f"{self.at()}: nobody answered {self.text!r} within {waited}") from None


class Log(Step):
    """Put a line in the record."""

    kind = "log"
    shorthand = "text"
    text: Sentence

    async def run(self, run: RunContext, frame: Frame) -> None:
        run.event("log", message=self.text)
