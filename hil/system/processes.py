"""Starts, watches and ends child processes.

A parent holds a pipe to its child's standard input. The operating system closes the pipe when the parent
ends, also after `kill -9`, so a child that calls `watch_parent` always learns that its parent is gone.
"""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from types import TracebackType
from typing import IO, Self

# Where a child's output goes: a file, PIPE, DISCARD, or None for the parent's own stream.
Output = IO[bytes] | int | None
PIPE, DISCARD = subprocess.PIPE, subprocess.DEVNULL
_PIPE_BYTES, _LARGEST_PIPE = 1 << 16, 1 << 20


class ChildProcess:
    """A Python module that runs in a process of its own, with a pipe from this process.

    The terminal's Ctrl-C and hang-up do not reach it, so that it can finish its work after its parent.
    Leaving a `with` block closes the pipe and waits for the child to end.
    """

    def __init__(
        self,
        module: str,
        *arguments: str,
        stdout: Output = None,
        stderr: Output = None,
        variables: Mapping[str, str] | None = None,
        inherited: Sequence[int] = (),
    ) -> None:
        """Start `python -m module`, or raise OSError.

        `variables` are added to its environment, and the `inherited` file descriptors stay open in it.
        """
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        self._process = subprocess.Popen(
            # Without -P, a folder named `sim` in the working directory would hide our package.
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=PIPE,
            stdout=stdout,
            stderr=stderr,
            env={**os.environ, **variables} if variables else None,
            bufsize=0,
            pass_fds=inherited,
            creationflags=flags,
            start_new_session=sys.platform != "win32",
        )
        assert self._process.stdin
        self._pipe = self._process.stdin
        if sys.platform != "win32":
            os.set_blocking(self._pipe.fileno(), False)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._process.__exit__(kind, error, trace)

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def exit_code(self) -> int | None:
        """None while the child is running."""
        return self._process.poll()

    def send(self, message: bytes) -> bytes:
        """Write to the pipe. Return what is left, if the child has ended or, on POSIX, the pipe is full."""
        if sys.platform == "linux" and len(message) > _PIPE_BYTES // 2:
            import fcntl

            with contextlib.suppress(OSError):
                fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, min(2 * len(message), _LARGEST_PIPE))
        with contextlib.suppress(OSError):
            return message[self._pipe.write(message) or 0 :]
        return message

    def close_pipe(self) -> None:
        """Close the pipe. To the child, this looks the same as the end of its parent."""
        self._pipe.close()

    def read_line(self) -> bytes:
        """Wait for a line from a child that was started with `stdout=PIPE`. It is empty at the end."""
        assert self._process.stdout
        return self._process.stdout.readline()

    def close_output(self) -> None:
        assert self._process.stdout
        self._process.stdout.close()

    def wait(self) -> int:
        return self._process.wait()

    def terminate(self) -> None:
        self._process.terminate()

    def kill(self) -> None:
        self._process.kill()


def watch_parent(
    on_closed: Callable[[], object], on_message: Callable[[bytes], object] = lambda message: None
) -> None:
    """Read the parent's pipe in a background thread, which calls both functions. For a `ChildProcess`.

    Messages that were sent close together can arrive as one.
    """

    def read() -> None:
        while message := os.read(0, 65536):
            on_message(message)
        on_closed()

    threading.Thread(target=read, daemon=True).start()


def lower_priority(by: int) -> None:
    """Lower the priority of this process. On Windows this does nothing."""
    if sys.platform != "win32":
        os.nice(by)
