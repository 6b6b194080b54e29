"""Reads what happened during a run from its events. Only a bounded number of them is kept."""

from collections import Counter, deque
from dataclasses import dataclass, field

from hil.record.events import main_events
from hil.record.last_entries import last_entry_time
from hil.record.reader import Run
from hil.record.rows import Event
from notation.display import without_folders

_KEPT_AT_EACH_END = 40
_MOST_CHECKS = 200
# These are not listed, since the summary and the table of specimens already cover them.
_ROUTINE = ("state", "safe", "started", "prepared", "command", "specimen_failed", "specimen_suspended")
_BREAKS = ("paused", "hold", "crashed", "resumed")
_INTERRUPTIONS = (*_BREAKS, "continued", "finished", "interlock", "unsafe", "cycles_uncertain")
_NOTES = ("note", "prompt", "answer")
_HEADINGS = ("Interruptions", "Amendments", "Operator's notes and answers", "Other events")


@dataclass
class EventList:
    """The first and the last events of one table. Those in between are only counted."""

    first: list[Event] = field(default_factory=list)
    last: deque[Event] = field(default_factory=lambda: deque(maxlen=_KEPT_AT_EACH_END))
    count: int = 0

    def add(self, event: Event) -> None:
        self.count += 1
        (self.first if len(self.first) < _KEPT_AT_EACH_END else self.last).append(event)

    @property
    def left_out(self) -> int:
        return self.count - len(self.first) - len(self.last)


@dataclass
class Check:
    """The passes and failures of one `check` step."""

    name: str
    passed: int = 0
    failed: int = 0
    # The reading at the first failure if there is one, and otherwise at the last pass.
    reading: str = ""


@dataclass
class History:
    """A run's events, sorted into the tables and the marks that the report shows."""

    event_lists: dict[str, EventList] = field(
        default_factory=lambda: {name: EventList() for name in _HEADINGS}
    )
    counts: Counter[str] = field(default_factory=Counter)
    checks: dict[tuple[str, str], Check] = field(default_factory=dict)
    # By specimen.
    failures: dict[str, Event] = field(default_factory=dict)
    onsets: dict[str, Event] = field(default_factory=dict)
    # By the criterion's name, then by specimen.
    noted: dict[str, dict[str, Event]] = field(default_factory=dict)
    breaks: EventList = field(default_factory=EventList)
    last_time: str = ""

    def add(self, event: Event) -> None:
        kind, specimen = event["type"], event.get("specimen")
        self.counts[kind] += 1
        if kind == "check":
            self._add_check(event)
        elif kind == "specimen_failed":
            self.failures[event["specimen"]] = event
        elif kind == "criterion_met":
            name = event.get("criterion") or event["message"].rpartition(": ")[2]
            self.noted.setdefault(name, {}).setdefault(event["specimen"], event)
        elif kind.endswith("onset") and specimen:
            self.onsets.setdefault(specimen, event)
        elif kind == "finished" and event.get("outcome") == "completed":
            return
        elif kind not in _ROUTINE:
            kinds = (_INTERRUPTIONS, ("amended",), _NOTES, (kind,))
            heading = next(name for name, own in zip(_HEADINGS, kinds, strict=True) if kind in own)
            self.event_lists[heading].add(event)
            if kind in _BREAKS and kind != "crashed":
                self.breaks.add(event)

    def _add_check(self, event: Event) -> None:
        key = (event["name"], event.get("place", ""))
        if key not in self.checks and len(self.checks) >= _MOST_CHECKS:
            key = ("All further checks", "")
        check = self.checks.setdefault(key, Check(key[0]))
        if not check.failed:
            check.reading = event["message"].rpartition(f"{event['name']} (")[2].removesuffix(")")
        check.passed += bool(event["passed"])
        check.failed += not event["passed"]


def read_history(run: Run) -> History:
    history = History(last_time=last_entry_time(run))
    for event in main_events(run):
        message = event.setdefault("message", "")
        if event["type"] not in (*_NOTES, "log"):  # a person's own words stay as typed
            event["message"] = without_folders(str(message))
        history.add(event)
    return history
