"""Commands for a live run: small files in a folder that only the run's owner can write."""

import contextlib
import json
import os
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NotRequired, TypedDict, cast

from hil.record import schema
from hil.record.reader import Run
from hil.record.status import RunResult, RunStatus
from hil.record.writer import RecordError, RecordWriter
from hil.system.locks import Lock, is_locked
from hil.system.open_folder import Folder
from hil.system.shared_files import write_for_all
from notation.files import write_atomically
from notation.problems import InputError, Place, suggest

COMMANDS = ("pause", "continue", "stop", "note", "warning")
_FOLDER = "control"
_MAX_BYTES = 100_000
_TIMEOUT = 60.0


class Command(TypedDict):
    """A command as the controller gets it. Only `command` has been checked, so the rest can be anything."""

    command: str
    origin: NotRequired[object]
    text: NotRequired[object]  # of a note or a warning
    answer: NotRequired[object]
    prompt: NotRequired[object]  # the number of the prompt that is answered


def send(folder: Path, command: str, origin: str, **details: object) -> Path:
    """Leave a command for the controller, which deletes the file as it takes it.

    `continue` may carry `answer` and `prompt`, which is the prompt's number; `note` and `warning`
    carry `text`.
    """
    place = Place(str(folder))
    if not is_locked(folder / schema.CONTROLLER_LOCK):
        outcome = Run(folder).status()["outcome"]
        hint = "" if outcome == "completed" else "; `hil resume` goes on with it"
        raise InputError(f"this run is not running: it has {outcome.replace('_', ' ')}{hint}", place)
    target = folder / _FOLDER / f"{time.monotonic_ns():020d}-{uuid.uuid4().hex[:8]}.json"
    try:
        with write_atomically(target) as draft:
            # The run's user must be able to read a command from root. The folder keeps others out.
            write_for_all(draft, json.dumps({"command": command, "origin": origin, **details}))
    except PermissionError:
        raise InputError("only the user who started this run can control it", place) from None
    except OSError as error:
        raise InputError(f"cannot leave a command for the run: {error.strerror}", place) from None
    return target


def pause(folder: Path) -> RunResult:
    """Pause a run, and wait until it is paused."""
    return _send_and_wait(folder, "pause", lambda status: status["outcome"] in ("paused", "holding"))


def stop(folder: Path) -> RunResult:
    """Stop a run, and wait until its controller has exited."""
    return _send_and_wait(folder, "stop", lambda status: False)


def go_on(folder: Path, answer: str | None = None) -> RunResult:
    """Answer the open prompt or continue a paused run, and wait until the run has moved on."""
    status = Run(folder).status()
    if prompt := status.get("prompt"):
        if answer is not None and answer not in prompt["choices"]:
            raise InputError(
                f"{answer!r} is not a choice; {suggest(answer, prompt['choices'])}", Place("--answer")
            )
        return _send_and_wait(
            folder, "continue", lambda now: now["prompt"] != prompt, answer=answer, prompt=prompt["number"]
        )
    if status["alive"] and status["outcome"] == "running":
        raise InputError(
            "this run is neither paused nor at a prompt, so it needs no `continue`", Place(str(folder))
        )
    return _send_and_wait(folder, "continue", lambda now: now["outcome"] != "paused")


def _send_and_wait(
    folder: Path, command: str, is_done: Callable[[RunStatus], bool], **details: object
) -> RunResult:
    run = Run(folder)
    message = send(folder, command, f"hil {command}", **details)
    deadline = time.monotonic() + _TIMEOUT
    while time.monotonic() < deadline:
        taken = not message.exists()
        status = run.status()
        if not status["alive"] or (taken and is_done(status)):
            return run.result()
        time.sleep(0.02)
    raise InputError(
        f"the run has not answered for {_TIMEOUT:g} s; `hil safe` ends it by force", Place(str(folder))
    )


def add_note(folder: Path, text: str, origin: str) -> None:
    """Put a person's note in the record of a run, alive or not."""
    lock = Lock(folder / schema.CONTROLLER_LOCK)
    status = Run(folder).status()
    if status["alive"] or not lock.acquire(0.5):
        send(folder, "note", origin, text=text)
        return
    try:
        with contextlib.closing(RecordWriter(folder)) as record:
            record.add_event(
                time.time(),
                status["elapsed_s"],
                status["cycles"],
                "note",
                {"message": text, "origin": origin},
            )
            record.flush()
    except RecordError as error:
        raise InputError(str(error)) from None
    finally:
        lock.release()


class Inbox:
    """Receives the commands for a controller. Commands left for an earlier controller are dropped."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        inbox = Path(folder, _FOLDER)
        inbox.mkdir(mode=0o700, exist_ok=True)
        inbox.chmod(0o700)
        for stale in inbox.iterdir():
            stale.unlink(missing_ok=True)

    def take(self) -> Iterator[Command]:
        inbox = Path(self._folder, _FOLDER)
        try:
            names = sorted(name for name in os.listdir(inbox) if name.endswith(".json"))  # noqa: PTH208
        except OSError:
            return
        for name in names:
            with contextlib.suppress(OSError, ValueError):
                with (inbox / name).open("rb") as stream:
                    data = stream.read(_MAX_BYTES)
                (inbox / name).unlink()
                message = json.loads(data)
                if isinstance(message, dict) and message.get("command") in COMMANDS:
                    yield cast("Command", message)
