"""Files in a folder that all users of the PC share."""

import os
import sys
import tempfile
from pathlib import Path


def shared_folder() -> Path:
    """A writable folder that is the same for every user and terminal, unlike the temporary folder."""
    if sys.platform == "win32":
        return Path(os.environ.get("PROGRAMDATA", tempfile.gettempdir()))
    return Path("/tmp")


def user_suffix() -> str:
    """A part of a file name that keeps each user's files apart, such as `.1000`. It is empty on Windows."""
    if sys.platform == "win32":
        return ""
    return f".{os.geteuid()}"


def is_own_file(descriptor: int) -> bool:
    """Whether an open file belongs to this user. On Windows the owner is not checked."""
    if sys.platform == "win32":
        return True
    return os.fstat(descriptor).st_uid == os.geteuid()
