"""Makes written files survive a power cut."""

import contextlib
import os
import sys
from pathlib import Path


def sync_file(path: Path) -> None:
    descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(path: Path) -> None:
    """Flush a folder and its parent to the disk, so that their new entries survive a power cut."""
    if sys.platform != "win32":
        for folder in (path, path.resolve().parent):
            with contextlib.suppress(OSError):
                sync_file(folder)
