"""The controller's end of the guardian: a process that makes the bench safe if the controller cannot."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from hil.system.processes import DISCARD, ChildProcess

HEARTBEAT, DISMISSAL = b".", b"x"
_RESTART_PAUSE = 1.0


class Guardian:
    """Starts the guardian process for a run, sends it heartbeats, and replaces it if it dies.

    The guardian makes the bench safe when the heartbeats stop or the pipe closes. `notify` records an event.
    """

    def __init__(self, folder: Path, notify: Callable[..., None]) -> None:
        self._folder = folder.absolute()
        self._notify = notify
        self._process: ChildProcess | None = None
        self._started = 0.0
        self._deaths = 0
        self._start()

    def beat(self) -> None:
        """Send a heartbeat. Call this from the event loop, so that the heartbeats stop if the loop hangs."""
        if self._process and self._process.exit_code is None:
            self._process.send(HEARTBEAT)
        elif time.monotonic() - self._started >= _RESTART_PAUSE * min(self._deaths, 30):
            self._deaths += 1
            self.abandon()
            self._start()
            if self._process:
                self._notify(
                    "guardian_replaced", pid=self._process.pid, message="the guardian died, and is replaced"
                )

    def dismiss(self) -> None:
        """End the guardian after a normal ending of the run. It does not touch the bench."""
        if self._process:
            self._process.send(DISMISSAL)
            self._process.kill()  # It has nothing to clean up, and may be too early in its start to listen.
            self._process.wait()
            self.abandon()

    def abandon(self) -> None:
        """Close the pipe. A guardian that is still running then acts as if the controller had died."""
        if self._process:
            self._process.close_pipe()
        self._process = None

    def _start(self) -> None:
        self._started = time.monotonic()
        try:
            self._process = ChildProcess(
                "hil.guardian", str(self._folder), str(os.getpid()), stdout=DISCARD, stderr=DISCARD
            )
        except OSError as error:
            self._notify("warning", message=f"the guardian cannot be started: {error}")
