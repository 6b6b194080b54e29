"""The terminal of a running campaign."""

import contextlib
import time
from dataclasses import dataclass, field
from pathlib import Path

from hil.campaign.plan import PlannedRun
from hil.record.events import last_seq
from hil.record.reader import Run
from hil.terminal import status_text
from hil.terminal.answers import Answers, forget_typing, input_has_ended, typed_line
from hil.terminal.streams import say
from notation.problems import InputError

_SHOWN_EVENTS = ("specimen_failed", "interlock", "hold", "paused", "continued", "unsafe", "prompt")
_EVENTS_AT_ONCE = 5
# The seconds between a run's progress lines grow from the first value to the second.
_FIRST_GAP, _LONGEST_GAP = 5.0, 600.0
_NAMES_SHOWN = 4


@dataclass
class _FollowedRun:
    answers: Answers
    seen: int  # the number of the last event that was read
    gap: float = _FIRST_GAP
    since: float = field(default_factory=time.monotonic)


class Console:
    """Prints the events and the progress of the active runs, and asks the operator their questions.

    It shows one question at a time, so that a typed line never answers another run's question.
    """

    def __init__(self, confirm_all: bool) -> None:
        self._confirm_all = confirm_all
        self._followed: dict[Path, _FollowedRun] = {}
        # The run whose question is on the screen.
        self._asking: Path | None = None

    def follow(self, folder: Path, record: Run | None) -> None:
        self._followed[folder] = _FollowedRun(Answers(folder), last_seq(record) if record else 0)

    def unfollow(self, folder: Path) -> None:
        self._followed.pop(folder, None)
        if self._asking == folder:
            self._asking = None

    def refresh(self) -> None:
        for folder, followed in self._followed.items():
            with contextlib.suppress(InputError):  # The run is still starting.
                self._refresh(Run(folder), followed)

    def _refresh(self, run: Run, followed: _FollowedRun) -> None:
        status, name, messages = run.status(), run.folder.name, []
        for event in run.events(followed.seen):
            followed.seen = event["seq"]
            if event["type"] in _SHOWN_EVENTS and not (event["type"] == "prompt" and self._confirm_all):
                messages.append(event.get("message", event["type"]))
        for message in messages[:_EVENTS_AT_ONCE]:
            say(f"{name}: {message}")
        if len(messages) > _EVENTS_AT_ONCE:
            say(f"{name}: and {len(messages) - _EVENTS_AT_ONCE} more events")
        if (prompt := status.get("prompt")) and self._asking in (None, run.folder):
            self._asking = run.folder
            followed.answers.offer({**prompt, "text": f"{name}: {prompt['text']}"})
        elif self._asking == run.folder:
            self._asking = None
        if not self._asking and time.monotonic() - followed.since >= followed.gap:
            followed.since, followed.gap = time.monotonic(), min(followed.gap * 1.5, _LONGEST_GAP)
            say(f"{name}: {status['outcome']}: {status_text.progress_line(status)}")

    def is_mounted(self, run: PlannedRun, folder: Path) -> bool:
        """Ask the operator to mount the specimens, and return whether they have confirmed it yet.

        This does not wait. It raises EOFError if standard input has ended.
        """
        if self._confirm_all:
            return True
        if self._asking is None:
            self._asking = folder
            forget_typing()
            say(f"\nMount {_specimens(run)} on {run.job.bench.name} for run {run.folder}, then press Enter.")
        if self._asking != folder:
            return False
        line = typed_line()
        if line is None and input_has_ended():
            self._asking = None
            raise EOFError
        if line is None:
            return False
        if line.lower() not in ("", "y", "yes", "ok"):
            say("Press Enter once the specimens are mounted. Ctrl-C stops the campaign.")
            return False
        self._asking = None
        return True


def _specimens(run: PlannedRun) -> str:
    names = [one.id for one in run.job.plan.specimens]
    if len(names) > _NAMES_SHOWN:
        return f"{len(names)} fresh specimens ({names[0]} to {names[-1]})"
    return ", ".join(names) if run.job.specimen_ids else f"a fresh {', '.join(names)}"
