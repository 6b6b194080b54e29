"""File locks that the operating system releases when their holder dies."""

import contextlib
import os
import sys
import time
from pathlib import Path

from hil.system.shared_files import let_all_read


class Lock:
    """An exclusive lock on a file, which the system releases if its holder dies."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._held = contextlib.ExitStack()
        self._file: os.stat_result | None = None

    def acquire(self, timeout: float = 0.0) -> bool:
        """Take the lock. Return False if it is still held by another after `timeout` seconds."""
        deadline = time.monotonic() + timeout
        while not self._take():
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.02)
        return True

    def release(self) -> None:
        self._held.close()
        self._file = None

    def restore(self) -> bool:
        """If the file was deleted, lock a new one as well. Return False if another holds the new one."""
        with contextlib.suppress(FileNotFoundError):
            if self._file and os.path.samestat(self._file, self.path.lstat()):
                return True
        return self._take()

    def _take(self) -> bool:
        if file := _try_lock(self.path, self._held, probe=False):
            self._file = file
        return bool(file)


def is_locked(path: Path) -> bool:
    with contextlib.ExitStack() as held:
        try:
            return path.exists() and not _try_lock(path, held, probe=True)
        except OSError:
            return False


def _try_lock(path: Path, held: contextlib.ExitStack, *, probe: bool) -> os.stat_result | None:
    """Return the file that was locked, or None if another holds it."""
    if sys.platform == "win32":
        import filelock

        try:
            held.enter_context(filelock.FileLock(path, thread_local=False).acquire(timeout=0))
        except filelock.Timeout:
            return None
        return path.lstat()
    import fcntl

    flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
    # With fs.protected_regular, O_CREAT is refused on another user's file in a shared folder.
    try:
        descriptor = os.open(path, flags)
    except FileNotFoundError:
        if probe:
            raise
        try:
            descriptor = os.open(path, flags | os.O_CREAT | os.O_EXCL, 0o644)
        except FileExistsError:
            descriptor = os.open(path, flags)
    # A probe takes a shared lock, so that two probes do not block each other. filelock has no shared lock.
    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if probe else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        return None
    held.callback(os.close, descriptor)
    file = os.fstat(descriptor)
    if not probe and file.st_nlink == 1 and file.st_size == 0:  # so not some other file under this name
        let_all_read(descriptor)
    return file
