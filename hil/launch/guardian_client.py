"""The controller's end of the guardian: a process that makes the bench safe if the controller cannot."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from hil.system.processes import start_apart

BEAT, DISMISSAL = b".", b"x"
_RESTART_PAUSE = 1.0


class Guardian:
    def __init__(self, folder: Path, notify: Callable[..., None]) -> None:
        self._folder = folder.absolute()
        self._notify = notify
        self._process: subprocess.Popen[bytes] | None = None
        self._started = 0.0
        self._deaths = 0
        self._start()

    def beat(self) -> None:
        """Call it from the event loop, so that a loop that hangs falls silent."""
        if self._process and self._process.poll() is None:
            self._send(BEAT)
        elif time.monotonic() - self._started >= _RESTART_PAUSE * min(self._deaths, 30):
            self._deaths += 1
            self.abandon()
            self._start()
            if self._process:
                self._notify(
                    "guardian_replaced", pid=self._process.pid, message="the guardian died, and is replaced"
                )

    def dismiss(self) -> None:
        if self._process:
            self._send(DISMISSAL)
            self._process.kill()  # it holds nothing, and may still be starting up
            self._process.wait()
            self.abandon()

    def abandon(self) -> None:
        """A guardian that is alive takes this for the controller's death."""
        if self._process and self._process.stdin:
            self._process.stdin.close()
        self._process = None

    def _start(self) -> None:
        self._started = time.monotonic()
        arguments = ["-m", "hil.guardian", str(self._folder), str(os.getpid())]
        try:
            self._process = start_apart(
                arguments,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
            )
        except OSError as error:
            self._notify("warning", message=f"the guardian cannot be started: {error}")
            return
        if sys.platform != "win32" and self._process.stdin:
            os.set_blocking(self._process.stdin.fileno(), False)

    def _send(self, message: bytes) -> None:
        if self._process and self._process.stdin:
            with contextlib.suppress(OSError):
                self._process.stdin.write(message)
