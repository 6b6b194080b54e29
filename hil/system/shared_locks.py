"""Locks that hold between all users of the PC, also when a cleaner deletes their files."""

import contextlib
import errno
import os
import socket
import sys
from pathlib import Path
from typing import NamedTuple

from hil.system.locks import Lock, is_locked
from hil.system.process_identity import Process, find_process


class FileLock(NamedTuple):
    """An exclusive lock that the kernel lists: who took it, and on which file."""

    pid: int
    device: tuple[int, int]
    inode: int


def file_locks() -> list[FileLock]:
    """The exclusive file locks of every user. Only Linux lists them, so elsewhere this is empty."""
    found = []
    with contextlib.suppress(OSError):
        for line in Path("/proc/locks").read_text(encoding="utf-8").splitlines():
            match line.split():
                case [_, "FLOCK", _, "WRITE", pid, file, *_] if file.count(":") == 2:
                    major, minor, inode = file.split(":")
                    found.append(FileLock(int(pid), (int(major, 16), int(minor, 16)), int(inode)))
    return found


class SharedLock:
    """A lock file in the shared folder and, on Linux, a name in the kernel, which nobody can delete.

    The name is an abstract socket that never listens. Older releases know only the file. Methods that take
    `listed` want the result of `file_locks`, which is slow enough to be fetched once for many locks.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = Lock(path)
        self._name: socket.socket | None = None

    def acquire(self, listed: list[FileLock]) -> bool:
        """Take the lock if it is free. Raise OSError if there is no way to lock."""
        if self.lockers(listed) or not self._take_name():
            return False
        try:
            if self._file.acquire():
                return True
        except OSError:  # such as a file that only another user can read
            if self._name:
                return True
            raise
        self.release()
        return False

    def release(self) -> None:
        self._file.release()
        if self._name:
            self._name.close()
            self._name = None

    def restore(self) -> bool:
        """Make the file again if it was deleted. Return False if another process has locked a new one."""
        try:
            return self._file.restore()
        except OSError:
            return True

    def is_taken(self, listed: list[FileLock]) -> bool:
        return bool(self.lockers(listed) or self._sockets() or is_locked(self.path))

    def lockers(self, listed: list[FileLock]) -> list[Process]:
        """The processes that the kernel lists with a lock on the file, or on a deleted one of its name."""
        found = []
        for pid in {lock.pid for lock in listed}:
            if process := find_process(pid):
                its_locks = [lock for lock in listed if lock.pid == pid]
                if any(map(self._is_on_file, its_locks)) or self._deleted in process.open_files():
                    found.append(process)
        return found

    def is_held_by(self, process: Process) -> bool:
        """Whether this very process has the lock open. It is False if we may not look at the process."""
        names = {os.path.realpath(self.path), self._deleted, *self._sockets()}
        return not names.isdisjoint(process.open_files())

    @property
    def _deleted(self) -> str:
        return f"{os.path.realpath(self.path)} (deleted)"

    def _is_on_file(self, lock: FileLock) -> bool:
        if sys.platform == "win32":
            return False
        try:
            file = self.path.lstat()
        except OSError:
            return False
        device = os.major(file.st_dev), os.minor(file.st_dev)
        # Btrfs and overlays, which have major number 0, give another device here than in the list.
        return lock.inode == file.st_ino and (lock.device == device or lock.device[0] == device[0] == 0)

    def _take_name(self) -> bool:
        if sys.platform == "linux":
            try:
                with contextlib.ExitStack() as on_error:
                    name = on_error.enter_context(socket.socket(socket.AF_UNIX))
                    name.bind(f"\0{self.path.name}")
                    on_error.pop_all()
            except OSError as error:
                return error.errno != errno.EADDRINUSE
            self._name = name
        return True

    def _sockets(self) -> list[str]:
        """The socket that has the name, as it appears among a process's open files."""
        with contextlib.suppress(OSError):
            rows = map(bytes.split, Path("/proc/net/unix").read_bytes().splitlines())
            return [f"socket:[{int(row[6])}]" for row in rows if row[7:] == [f"@{self.path.name}".encode()]]
        return []
