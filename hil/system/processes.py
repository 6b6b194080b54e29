"""Starts and ends child processes."""

import contextlib
import os
import signal
import subprocess
import sys
from typing import Any


def start_apart(arguments: list[str], **streams: Any) -> "subprocess.Popen[bytes]":
    """Start this Python with `arguments`, out of reach of the terminal's Ctrl-C and hang-up."""
    command = [
        sys.executable,
        "-P",
        *arguments,
    ]  # -P: a folder named `sim` beside the user must not shadow ours
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        return subprocess.Popen(command, creationflags=flags, **streams)
    return subprocess.Popen(command, start_new_session=True, **streams)


def terminate(pid: int) -> None:
    with contextlib.suppress(OSError):
        os.kill(pid, signal.SIGTERM)


def kill(pid: int) -> None:
    with contextlib.suppress(OSError):
        os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))


def lower_priority(by: int) -> None:
    if sys.platform != "win32":
        os.nice(by)
