"""The commands that the dashboard can send to a run. None of them can set an output."""

import time
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, StringConstraints

from hil.record import commands
from hil.record.reader import Run
from hil.record.status import RunStatus
from notation.problems import InputError

_TIMEOUT = 5.0


class Command(BaseModel):
    """A command as a page posts it. Unknown fields are refused."""

    model_config = ConfigDict(extra="forbid", strict=True)

    command: Literal["pause", "continue", "stop", "note"]
    prompt: int | None = None
    answer: str | None = None
    text: Annotated[str, StringConstraints(strip_whitespace=True, max_length=4000)] = ""


def add_note(run: Run, command: Command, origin: str) -> None:
    if not command.text:
        raise InputError("the note is empty")
    commands.add_note(run.folder, command.text, origin)


def send(run: Run, command: Command, origin: str) -> None:
    status = run.status()
    details = _continue_details(status, command) if command.command == "continue" and status["alive"] else {}
    _wait_until_taken(commands.send(run.folder, command.command, origin, **details))


def _continue_details(status: RunStatus, command: Command) -> dict[str, object]:
    """Check `continue` against the run's state, so that an outdated page cannot confirm a new prompt."""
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
    deadline = time.monotonic() + _TIMEOUT
    while message.exists():
        if time.monotonic() > deadline:
            raise InputError(
                "the controller has not yet taken the command, which stays waiting for it; "
                "`hil safe` on the bench's PC ends a run by force"
            )
        time.sleep(0.02)
