"""Identifies a process that is not our child, so that a signal never reaches another with the same id."""

import contextlib
import os
import signal
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Process:
    """A process id with the time at which its process started. The id alone can be given out again."""

    pid: int
    started: float

    @property
    def exists(self) -> bool:
        return find_process(self.pid) == self

    def user(self) -> int | None:
        """The id of its user. It is None on Windows, and if the process has ended."""
        with contextlib.suppress(OSError):
            return _user(self.pid)
        return None

    def open_files(self) -> list[str]:
        """The paths of its open files, if we may see them. Linux adds ` (deleted)` to those that are."""
        with contextlib.suppress(OSError):
            found = _open_files(self.pid)
            if self.exists:
                return found
        return []

    def terminate(self) -> None:
        self._send(signal.SIGTERM)

    def kill(self) -> None:
        self._send(getattr(signal, "SIGKILL", signal.SIGTERM))

    def _send(self, number: int) -> None:
        with contextlib.suppress(OSError):
            if self.exists:
                os.kill(self.pid, number)


def find_process(pid: int) -> Process | None:
    """The process that has this id now, if there is one."""
    with contextlib.suppress(OSError):
        return Process(pid, _start_time(pid)) if pid > 0 else None
    return None


def this_process() -> Process:
    return find_process(os.getpid()) or Process(os.getpid(), 0.0)


if sys.platform == "linux":
    # psutil gives a start time that moves with the wall clock here, and leaves out deleted files.

    def _start_time(pid: int) -> float:
        after_name = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2]
        return float(after_name.split()[19])

    def _user(pid: int) -> int | None:
        return int(Path(f"/proc/{pid}/status").read_bytes().partition(b"\nUid:")[2].split()[1])

    def _open_files(pid: int) -> list[str]:
        found = []
        for link in Path(f"/proc/{pid}/fd").iterdir():
            with contextlib.suppress(FileNotFoundError):
                found.append(str(link.readlink()))
        return found

else:
    from collections.abc import Iterator

    import psutil

    @contextlib.contextmanager
    def _inspecting(pid: int) -> Iterator[psutil.Process]:
        try:
            yield psutil.Process(pid)
        except psutil.Error as error:
            raise OSError(str(error)) from None

    def _start_time(pid: int) -> float:
        with _inspecting(pid) as process:
            return float(process.create_time())

    def _user(pid: int) -> int | None:
        with _inspecting(pid) as process:
            return None if sys.platform == "win32" else int(process.uids().effective)

    def _open_files(pid: int) -> list[str]:
        with _inspecting(pid) as process:
            return [file.path for file in process.open_files()]
