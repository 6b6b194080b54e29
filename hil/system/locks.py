"""File locks that the operating system releases when their holder dies."""

import contextlib
import os
import sys
import time
from pathlib import Path


class Lock:
    """An exclusive lock on a file, which the system releases if its holder dies."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._held = contextlib.ExitStack()

    def acquire(self, timeout: float = 0.0) -> bool:
        """Take the lock. Return False if it is still held by another after `timeout` seconds."""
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
    import fcntl

    # A probe takes a shared lock, so that two probes do not block each other. filelock has no shared lock.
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
