"""Starts this same command again, apart from the terminal, and waits until its run has begun."""

import contextlib
import os
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hil.record.reader import Run
from hil.system.os_signals import stop_signals
from hil.system.processes import start_apart
from notation.files import write_atomically

_NOTICE = "HIL_DETACHED_NOTICE"


def is_detached() -> bool:
    return _NOTICE in os.environ


@contextlib.contextmanager
def announcing(folder: Path) -> Iterator[None]:
    """The detached process's observer: it tells the waiting command where the run is."""
    # Nobody waits for a campaign's later runs, so the folder for the notice may be gone.
    with contextlib.suppress(OSError), write_atomically(Path(os.environ[_NOTICE])) as draft:
        draft.write_bytes(os.fsencode(folder))
    yield


def start(arguments: list[str]) -> tuple[dict[str, Any] | None, int, tuple[str, str]]:
    """The run's status. If it never began: None, the exit code, and its standard output and error."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        tempfile.TemporaryFile() as results,
        tempfile.TemporaryFile() as messages,
        warnings.catch_warnings(action="ignore", category=ResourceWarning),  # it is meant to outlive us
    ):
        notice = Path(scratch) / "started"
        process = start_apart(
            ["-m", "hil", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=results,
            stderr=messages,
            env={**os.environ, _NOTICE: str(notice)},
        )
        with stop_signals(lambda name: process.terminate()):
            while process.poll() is None and not notice.exists():
                time.sleep(0.02)
        if notice.exists():
            return Run(os.fsdecode(notice.read_bytes())).result(), 0, ("", "")
        results.seek(0)
        messages.seek(0)
        return None, process.returncode, (results.read().decode(), messages.read().decode())
