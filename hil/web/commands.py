"""All that the dashboard can ask of a run. None of it names an output."""

import time
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, StringConstraints

from hil.record import commands
from hil.record.reader import Run
from hil.record.status import RunStatus
from notation.problems import InputError

_PATIENCE = 5.0


class Command(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    command: Literal["pause", "continue", "stop", "note"]
    prompt: int | None = None
    answer: str | None = None
    text: Annotated[str, StringConstraints(strip_whitespace=True, max_length=4000)] = ""


def add_note(run: Run, command: Command, origin: str) -> None:
    if not command.text:
        raise InputError("the note is empty")
    commands.add_note(run.folder, command.text, origin)


def steer(run: Run, command: Command, origin: str) -> None:
    status = run.status()
    details = _what_continues(status, command) if command.command == "continue" and status["alive"] else {}
    _wait_until_taken(commands.send(run.folder, command.command, origin, **details))


def _what_continues(status: RunStatus, command: Command) -> dict[str, object]:
    """A click on a page that is out of date must not confirm a prompt which nobody has read."""
    prompt = status.get("prompt")
    if command.prompt is None:
        if prompt or status["outcome"] != "paused":
            raise InputError("this run is not paused")
        return {}
    if not prompt or prompt["number"] != command.prompt:
        raise InputError("that prompt is no longer open")
    if command.answer not in (None, *prompt["choices"]):
        raise InputError(f"answer with one of: {', '.join(prompt['choices'])}")
    return {"prompt": command.prompt, "answer": command.answer}


def _wait_until_taken(message: Path) -> None:
    deadline = time.monotonic() + _PATIENCE
    while message.exists():
        if time.monotonic() > deadline:
            raise InputError(
                "the controller has not yet taken the command, which stays waiting for it; "
                "`hil safe` on the bench's PC ends a run by force"
            )
        time.sleep(0.02)
