"""Follows a live run: a panel on a terminal, and plain lines in a pipe."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from hil.record.events import last_seq
from hil.record.reader import Run
from hil.record.status import RunStatus
from hil.system.open_folder import Folder
from hil.terminal import status_text
from hil.terminal.answers import Answers
from hil.terminal.streams import printable, say
from notation.problems import InputError
from notation.units import show_duration

_REFRESH = 0.25
# Progress lines in a pipe start this far apart, and become rarer so that a long log stays readable.
_FIRST_LINE, _LONGEST_GAP = 2.0, 600.0
_EVENTS_AT_ONCE = 30
_QUIET = ("state", "safe", "prompt", "finished", "command")


@contextlib.contextmanager
def following(folder: Folder) -> Iterator[None]:
    view = _View(folder)
    thread = threading.Thread(target=view.follow, name="terminal view", daemon=True)
    thread.start()
    try:
        yield
    finally:
        view.ended.set()
        thread.join(2.0)  # a pipe that nobody reads can block it for ever


class _View:
    def __init__(self, folder: Folder) -> None:
        self.ended = threading.Event()
        self._run = run = Run(folder)
        self._answers = Answers(folder)
        self._live: Any = None
        self._gap = _FIRST_LINE
        self._next_line = time.monotonic() + _FIRST_LINE
        # A resumed run is shown from its `resumed` event on.
        self._seen = max(last_seq(run, "resumed") - 1, 0)

    def follow(self) -> None:
        about = self._run.about()
        mode = f"simulated with seed {about['seed']}" if about["simulated"] else "real instruments"
        say(f"{self._run.folder}: {mode}, planned for about {show_duration(about['expected_s'])}")
        with contextlib.suppress(OSError, ValueError, SystemExit):  # the terminal has gone
            try:
                while True:
                    last = self.ended.is_set()
                    with contextlib.suppress(InputError):
                        self._refresh(last)
                    if last:
                        return
                    self.ended.wait(_REFRESH)
            finally:
                self._stop_panel()

    def _refresh(self, last: bool) -> None:
        status, shown = self._run.status(), 0
        for event in self._run.events(self._seen):
            self._seen = event["seq"]
            if event["type"] not in _QUIET and event.get("message") and not event.get("passed"):
                shown += 1
                if shown <= _EVENTS_AT_ONCE:
                    lead = (
                        "warning:" if event["type"] == "warning" else f"[{show_duration(event['elapsed_s'])}]"
                    )
                    self._line(f"{lead} {event['message']}")
        if shown > _EVENTS_AT_ONCE:
            self._line(f"and {shown - _EVENTS_AT_ONCE} more events; `hil export --table events` has them all")
        if status.get("prompt"):
            self._stop_panel()
        self._answers.offer(status.get("prompt"))
        if last or status.get("prompt"):
            return
        if sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
            self._draw(status)
        elif time.monotonic() >= self._next_line:
            self._gap = min(self._gap * 1.3, _LONGEST_GAP)
            self._next_line = time.monotonic() + self._gap
            say(
                "; ".join(
                    filter(
                        None,
                        (
                            f"{status['outcome']}: {status_text.progress_line(status)}",
                            status_text.values_line(status),
                        ),
                    )
                )
            )

    def _line(self, text: str) -> None:
        if self._live:
            self._live.console.print(printable(text), markup=False, highlight=False, emoji=False)
        else:
            say(text)

    def _draw(self, status: RunStatus) -> None:
        from rich.console import Console, Group
        from rich.live import Live
        from rich.padding import Padding
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        if not self._live:
            self._live = Live(
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        table = Table.grid(padding=(0, 2))
        for name, level in status.get("outputs", {}).items():
            table.add_row(Text(f"{name} (set)", "dim"), Text(printable(level)))
        for name, value in status.get("values", {}).items():
            table.add_row(Text(name, "dim"), Text(printable(status_text.value_text(value))))
        doing = status["reason"] or status.get("step", "")
        heading = Text.assemble((status["outcome"], "bold"), f"  {printable(doing)}")
        # A bare bar ends with no line break, and would push the time left off the screen.
        bar = Padding(ProgressBar(1.0, status.get("progress", 0.0), width=60), 0)
        self._live.update(Group(heading, bar, Text(status_text.progress_line(status)), table), refresh=True)

    def _stop_panel(self) -> None:
        live, self._live = self._live, None
        if live:
            live.stop()
