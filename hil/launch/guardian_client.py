"""The controller's end of the guardian: a process that makes the bench safe if the controller cannot."""

import json
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypedDict

from hil.record.facts import Setup, StoredFiles
from hil.system.open_folder import OpenFolder
from hil.system.process_identity import this_process
from hil.system.processes import DISCARD, PIPE, ChildProcess

HEARTBEAT = b"\n"
GUARDING = b"guarding\n"
# These count heartbeats, which come 20 times a second, so that a sleep of the PC does not use them up.
_START_BEATS, _SILENT_BEATS, _RESTART_BEATS = 1800, 400, 10
# A guardian that fails by itself will fail again. One that is killed, or finds no memory, gets more tries.
_FAILED_STARTS, _LOST_STARTS = 2, 6


class Orders(TypedDict):
    """All that a guardian needs. It gets this as the first line of its input, not from the run's folder."""

    bench: StoredFiles
    options: dict[str, Any]
    folder: str
    descriptor: int | None  # of the open folder, which the guardian inherits
    controller: tuple[int, float]
    import_path: list[str]  # a program may have added to it, for its plug-ins


class Guardian:
    """Starts the guardian process for a run, sends it heartbeats, and replaces it if it dies or hangs.

    The guardian makes the bench safe when the heartbeats stop or the pipe closes. `notify` records an event.
    `give_up` is called with the cause if no guardian can be started.
    """

    def __init__(
        self, folder: OpenFolder, setup: Setup, notify: Callable[..., None], give_up: Callable[[str], None]
    ) -> None:
        self._folder = folder
        self._setup = setup
        self._notify = notify
        self._give_up = give_up
        self._process: _GuardianProcess | None = None
        self._failures = 0  # guardians in a row that never began to guard
        self._fault = ""
        self._pause: int | None = 0  # heartbeats until the next start, or None if there will be none
        self._start()

    def beat(self) -> None:
        """Send a heartbeat. Call this from the event loop, so that the heartbeats stop if the loop hangs."""
        if process := self._process:
            if not (fault := process.beat()):
                return
            self.dismiss()
            if process.has_guarded:
                self._fault, self._failures = fault, 0
            else:
                self._failed_to_start(fault, _LOST_STARTS if process.was_killed else _FAILED_STARTS)
        if self._pause:
            self._pause -= 1
        elif self._pause == 0 and (started := self._start()):
            message = f"the guardian {self._fault}, and is replaced"
            self._notify("guardian_replaced", pid=started.child.pid, message=message)

    def dismiss(self) -> None:
        """End the guardian. It does not touch the bench."""
        if self._process:
            self._process.child.kill()  # It has nothing to clean up.
            self._process.child.wait()
            self.abandon()

    def abandon(self) -> None:
        """Close the pipe. A guardian that is still running then acts as if the controller had died."""
        if self._process:
            self._process.child.close_pipe()
        self._process = None

    def _start(self) -> "_GuardianProcess | None":
        controller = this_process()
        orders: Orders = {
            "bench": self._setup["bench"],
            "options": self._setup["options"],
            "folder": str(Path(self._folder)),
            "descriptor": self._folder.descriptor,
            "controller": (controller.pid, controller.started),
            "import_path": [str(entry) for entry in sys.path],
        }
        try:
            self._process = _GuardianProcess(orders)
        except OSError as error:
            self._failed_to_start(f"could not start ({error})", _LOST_STARTS)
        return self._process

    def _failed_to_start(self, fault: str, tries: int) -> None:
        self._fault = fault
        self._failures += 1
        self._pause = _RESTART_BEATS * self._failures if self._failures < tries else None
        if self._pause is None:
            self._give_up(
                f"the run has no guardian to make the bench safe after a crash: it {fault}; "
                "mend that, then use `hil resume`"
            )


class _GuardianProcess:
    """One guardian. It answers `GUARDING` about once a second, or else says why it cannot guard."""

    def __init__(self, orders: Orders) -> None:
        inherited = () if orders["descriptor"] is None else (orders["descriptor"],)
        self.child = ChildProcess("hil.guardian", stdout=PIPE, stderr=DISCARD, inherited=inherited)
        self.has_guarded = False
        self.was_killed = False
        self._complaint = ""
        self._unanswered = 0
        self._unsent = self.child.send(json.dumps(orders).encode() + b"\n")
        self._listener = threading.Thread(target=self._listen, name="guardian's answers", daemon=True)
        self._listener.start()

    def beat(self) -> str:
        """Send a heartbeat, and return what is wrong with the guardian, if anything is."""
        if (code := self.child.exit_code) is not None:
            self._listener.join(0.1)
            self.was_killed = code < 0
            if self.has_guarded or self.was_killed:
                return "died"
            return f"could not start ({self._complaint or f'exit code {code}'})"
        self._unanswered += 1
        if self._unanswered > (_SILENT_BEATS if self.has_guarded else _START_BEATS):
            return "did not answer"
        self._unsent = self.child.send(self._unsent or HEARTBEAT)
        return ""

    def _listen(self) -> None:
        while line := self.child.read_line():
            if line.endswith(GUARDING):
                self.has_guarded, self._unanswered = True, 0
            else:
                self._complaint = line.decode(errors="replace").strip()
        self.child.close_output()
