"""Sends a command to a live run, and waits to see it carried out."""

import time
from collections.abc import Callable
from pathlib import Path

from hil.record import commands
from hil.record.reader import Row, Run
from notation.problems import InputError, Place, suggest

_PATIENCE = 60.0


def pause(folder: Path) -> Row:
    return _steer(folder, "pause", lambda status: status["outcome"] in ("paused", "holding"))


def stop(folder: Path) -> Row:
    return _steer(folder, "stop", lambda status: False)


def go_on(folder: Path, answer: str | None = None) -> Row:
    status = Run(folder).status()
    if prompt := status.get("prompt"):
        if answer is not None and answer not in prompt["choices"]:
            raise InputError(
                f"{answer!r} is not a choice; {suggest(answer, prompt['choices'])}", Place("--answer")
            )
        return _steer(
            folder, "continue", lambda now: now["prompt"] != prompt, answer=answer, prompt=prompt["number"]
        )
    if status["alive"] and status["outcome"] == "running":
        raise InputError(
            "this run is neither paused nor at a prompt, so it needs no `continue`", Place(str(folder))
        )
    return _steer(folder, "continue", lambda now: now["outcome"] != "paused")


def _steer(folder: Path, command: str, is_done: Callable[[Row], bool], **details: object) -> Row:
    run = Run(folder)
    message = commands.send(folder, command, f"hil {command}", **details)
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        taken = not message.exists()
        status = run.status()
        if not status["alive"] or (taken and is_done(status)):
            return run.result()
        time.sleep(0.02)
    raise InputError(
        f"the run has not answered for {_PATIENCE:g} s; `hil safe` ends it by force", Place(str(folder))
    )
