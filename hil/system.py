"""Everything that differs between POSIX and Windows."""

import asyncio
import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

if sys.platform != "win32":
    import fcntl


class Lock:
    """An exclusive lock on a file, which the system releases if its holder dies."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._held = contextlib.ExitStack()

    def acquire(self, timeout: float = 0.0) -> bool:
        deadline = time.monotonic() + timeout
        while not _try_lock(self.path, self._held, probe=False):
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.02)
        return True

    def release(self) -> None:
        self._held.close()


def is_locked(path: Path) -> bool:
    with contextlib.ExitStack() as held:
        try:
            return path.exists() and not _try_lock(path, held, probe=True)
        except OSError:
            return False


def _try_lock(path: Path, held: contextlib.ExitStack, *, probe: bool) -> bool:
    if sys.platform == "win32":
        import filelock

        try:
            held.enter_context(filelock.FileLock(path, thread_local=False).acquire(timeout=0))
        except filelock.Timeout:
            return False
        return True
    # A probe takes a shared lock, which filelock cannot, so that two probes never see each other.
    # O_CREAT is refused on another user's file in a shared folder, even when the file is there.
    flags = os.O_RDONLY | os.O_NOFOLLOW | (0 if path.exists() else os.O_CREAT)
    descriptor = os.open(path, flags, 0o644)
    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if probe else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        return False
    held.callback(os.close, descriptor)
    return True


def sync_file(path: Path) -> None:
    descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(path: Path) -> None:
    """Make a new folder's entries, and its own, survive a power cut."""
    if sys.platform != "win32":
        for folder in (path, path.resolve().parent):
            with contextlib.suppress(OSError):
                sync_file(folder)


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


def new_event_loop() -> asyncio.AbstractEventLoop:
    """Always the selector loop: aiomqtt cannot use Windows's default one."""
    return asyncio.SelectorEventLoop()


def is_foreground() -> bool:
    """Whether reading the terminal is safe. In a background job it would stop the whole process."""
    if sys.platform == "win32":
        return True
    try:
        return not os.isatty(0) or os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False


def discard_typed() -> None:
    """Drop what was typed at the terminal and not yet read."""
    if sys.platform != "win32" and is_foreground():
        import termios

        with contextlib.suppress(termios.error):
            termios.tcflush(0, termios.TCIFLUSH)
