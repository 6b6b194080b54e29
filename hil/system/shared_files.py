"""Files in a folder that all users of the PC share."""

import contextlib
import os
import sys
import tempfile
from pathlib import Path

_MAX_BYTES = 100_000


def shared_folder() -> Path:
    """A writable folder that is the same for every user and terminal, unlike the temporary folder."""
    if sys.platform == "win32":
        return Path(os.environ.get("PROGRAMDATA", tempfile.gettempdir()))
    return Path("/tmp")


def this_user() -> int | None:
    """The id of this process's user. It is None on Windows, where users are not told apart."""
    if sys.platform == "win32":
        return None
    return os.geteuid()


def user_name(user: int) -> str:
    if sys.platform != "win32":
        import pwd

        with contextlib.suppress(KeyError):
            return pwd.getpwuid(user).pw_name
    return str(user)


def let_all_read(descriptor: int) -> None:
    """Make an open file readable by every user, whatever the umask. Another user's file stays as it is."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.fchmod(descriptor, 0o644)


def write_for_all(path: Path, text: str) -> None:
    """Write a new file that every user can read. Raise OSError if it exists."""
    with path.open("x", encoding="utf-8") as stream:
        let_all_read(stream.fileno())
        stream.write(text)


def read_from_user(path: Path, user: int | None) -> bytes:
    """Read a small file, or raise OSError unless it belongs to `user`. Anyone can put a file here."""
    if sys.platform == "win32":
        return path.read_bytes()
    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    try:
        if os.fstat(descriptor).st_uid != user:
            raise PermissionError(f"{path} belongs to another user")
        return os.read(descriptor, _MAX_BYTES)
    finally:
        os.close(descriptor)
