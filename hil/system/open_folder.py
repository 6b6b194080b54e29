"""A folder that is still found after it has been renamed."""

import contextlib
import os
import sys
from pathlib import Path

# A Path, or an OpenFolder. Keep it as it is, and make a Path from it for each use.
Folder = os.PathLike[str]


class OpenFolder:
    """A path that follows its folder. It stays as it was given for as long as that leads to the folder.

    On Windows it never changes, because a folder with open files cannot be renamed or deleted there.
    """

    def __init__(self, path: Path, descriptor: int | None = None) -> None:
        """Open the folder, or take the `descriptor` that a parent process passed on."""
        self._path = path
        self.descriptor = _open(path) if descriptor is None else descriptor

    def __fspath__(self) -> str:
        path, descriptor = self._path, self.descriptor
        if descriptor is None:
            return str(path)
        with contextlib.suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return str(path)
        # The old path may lead to another run by now, so it is never used.
        with contextlib.suppress(OSError):
            if os.path.samestat(Path(present := _path_of(descriptor)).stat(), os.fstat(descriptor)):
                return present
        return f"{path} (deleted)"

    __str__ = __fspath__

    def file_number(self, name: str) -> int | None:
        """The system's number of the file with this name in the folder, or None if there is no such file."""
        try:
            path = self._path / name if self.descriptor is None else name
            return os.stat(path, dir_fd=self.descriptor).st_ino
        except OSError:
            return None

    def change_to(self, path: Path) -> None:
        """Follow another folder from now on."""
        if self.descriptor is not None and (other := _open(path)) is not None:
            os.dup2(other, self.descriptor, inheritable=False)
            os.close(other)
        self._path = path

    def close(self) -> None:
        self._path, descriptor, self.descriptor = Path(self), self.descriptor, None
        if descriptor is not None:
            os.close(descriptor)


def _open(path: Path) -> int | None:
    if sys.platform == "win32":
        return None
    import fcntl

    # Stay clear of the standard streams' numbers, which are free if the process was started without them.
    first = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        return fcntl.fcntl(first, fcntl.F_DUPFD_CLOEXEC, 3)
    finally:
        os.close(first)


def _path_of(descriptor: int) -> str:
    if sys.platform == "darwin":
        import fcntl

        return os.fsdecode(fcntl.fcntl(descriptor, fcntl.F_GETPATH, bytes(1024)).split(b"\0")[0])
    return str(Path(f"/proc/self/fd/{descriptor}").readlink())
