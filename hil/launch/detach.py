"""Implements `--detach`: starts the same command again in the background, and waits for its run to begin."""

import contextlib
import os
import tempfile
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hil.record.reader import Run
from hil.system.open_folder import Folder
from hil.system.os_signals import stop_signals
from hil.system.processes import ChildProcess
from notation.files import write_atomically

_NOTICE = "HIL_DETACHED_NOTICE"


@dataclass(frozen=True)
class FailedStart:
    """The exit code and the output of a background command that ended before its run began."""

    exit_code: int
    stdout: str
    stderr: str


def is_detached() -> bool:
    """Whether this process is the one that `start` put in the background."""
    return _NOTICE in os.environ


@contextlib.contextmanager
def announcing(folder: Folder) -> Iterator[None]:
    """An observer for the background process. It tells the waiting command which folder the run is in."""
    # The folder for the notice is gone if the command that started us is no longer waiting.
    with contextlib.suppress(OSError), write_atomically(Path(os.environ[_NOTICE])) as draft:
        draft.write_bytes(os.fsencode(folder))
    yield


def start(arguments: list[str]) -> Run | FailedStart:
    """Start `hil` with these arguments in the background, and return its run once that has begun."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        tempfile.TemporaryFile() as stdout,
        tempfile.TemporaryFile() as stderr,
        warnings.catch_warnings(action="ignore", category=ResourceWarning),  # The child is left running.
    ):
        notice = Path(scratch) / "started"
        process = ChildProcess(
            "hil", *arguments, stdout=stdout, stderr=stderr, variables={_NOTICE: str(notice)}
        )
        process.close_pipe()
        with stop_signals(lambda name: process.terminate()):
            while process.exit_code is None and not notice.exists():
                time.sleep(0.02)
        if notice.exists():
            return Run(os.fsdecode(notice.read_bytes()))
        stdout.seek(0)
        stderr.seek(0)
        return FailedStart(process.wait(), stdout.read().decode(), stderr.read().decode())
