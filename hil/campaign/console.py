"""The campaign's terminal: news from its runs, and one question at a time."""

import contextlib
import time
from dataclasses import dataclass, field
from pathlib import Path

from hil.campaign.plan import PlannedRun
from hil.publish.cursor import last_seq
from hil.record.reader import Run
from hil.terminal import status_text
from hil.terminal.answers import Answers, forget_typing, input_has_ended, typed_line
from hil.terminal.streams import say
from notation.problems import InputError

_NEWS = ("specimen_failed", "interlock", "hold", "paused", "continued", "unsafe", "prompt")
_NEWS_AT_ONCE = 5
_FIRST_LINE, _LONGEST_GAP = 5.0, 600.0
_NAMES_SHOWN = 4


@dataclass
class _Followed:
    answers: Answers
    seen: int
    gap: float = _FIRST_LINE
    since: float = field(default_factory=time.monotonic)


class Desk:
    def __init__(self, confirm_all: bool) -> None:
        self._confirm_all = confirm_all
        self._followed: dict[Path, _Followed] = {}
        # Whose question is on the screen. A typed line must never answer another.
        self._asking: Path | None = None

    def follow(self, folder: Path, record: Run | None) -> None:
        self._followed[folder] = _Followed(Answers(folder), last_seq(record) if record else 0)

    def release(self, folder: Path) -> None:
        self._followed.pop(folder, None)
        if self._asking == folder:
            self._asking = None

    def refresh(self) -> None:
        for folder, followed in self._followed.items():
            with contextlib.suppress(InputError):  # it is still starting
                self._refresh(Run(folder), followed)

    def _refresh(self, run: Run, followed: _Followed) -> None:
        status, name, news = run.status(), run.folder.name, []
        for event in run.events(followed.seen):
            followed.seen = event["seq"]
            if event["type"] in _NEWS and not (event["type"] == "prompt" and self._confirm_all):
                news.append(event.get("message", event["type"]))
        for message in news[:_NEWS_AT_ONCE]:
            say(f"{name}: {message}")
        if len(news) > _NEWS_AT_ONCE:
            say(f"{name}: and {len(news) - _NEWS_AT_ONCE} more events")
        if (prompt := status.get("prompt")) and self._asking in (None, run.folder):
            self._asking = run.folder
            followed.answers.offer({**prompt, "text": f"{name}: {prompt['text']}"})
        elif self._asking == run.folder:
            self._asking = None
        if not self._asking and time.monotonic() - followed.since >= followed.gap:
            followed.since, followed.gap = time.monotonic(), min(followed.gap * 1.5, _LONGEST_GAP)
            say(f"{name}: {status['outcome']}: {status_text.progress_line(status)}")

    def is_mounted(self, run: PlannedRun, folder: Path) -> bool:
        """Ask for the run's specimens, without waiting. Raises EOFError if nobody can answer."""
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
            say("Press Enter once it is mounted. Ctrl-C stops the campaign.")
            return False
        self._asking = None
        return True


def _specimens(run: PlannedRun) -> str:
    names = [one.id for one in run.job.plan.specimens]
    if len(names) > _NAMES_SHOWN:
        return f"{len(names)} fresh specimens ({names[0]} to {names[-1]})"
    return ", ".join(names) if run.job.specimen_ids else f"a fresh {', '.join(names)}"
