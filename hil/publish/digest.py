"""Decides which events cause an alert and when it is due, and writes its text."""

import math
from dataclasses import dataclass

from hil.publish.settings import AlertSettings
from hil.record.rows import Event
from hil.record.status import RunStatus
from notation.units import show_duration

# Each occasion with its headline. The first that applies gives the title.
_HEADLINES = {
    "unsafe": "the safe state is NOT confirmed",
    "crash": "the controller crashed",
    "abort": "the run was aborted",
    "hold": "the run is on hold",
    "prompt": "the run waits for you",
    "failure": "a check failed",
    "end": "the run has ended",
}
_BY_TYPE = {"unsafe": "unsafe", "crashed": "crash", "hold": "hold", "prompt": "prompt"}
_BY_OUTCOME = {"aborted": "abort", "check_failed": "failure"}
_CRITICAL = ("unsafe", "crash", "abort")
# An alert waits this many seconds, so that it includes related events, such as an abort's safe state.
_GATHER = 2.0
_REPEAT_EVERY = 300.0
_LISTED = 20


@dataclass(frozen=True)
class Alert:
    """One message for a receiver. A critical one is sent as a failure, and any other as a warning."""

    title: str
    body: str
    is_critical: bool


class Digest:
    """Collects the events that one receiver has not had yet, so that several go in one alert."""

    def __init__(self, settings: AlertSettings) -> None:
        self._wanted = {"unsafe", *settings.on}
        self._gaps = {"failure": settings.failures_every, "hold": _REPEAT_EVERY, "prompt": _REPEAT_EVERY}
        self._last_sent: dict[str, float] = {}
        self._waiting: list[tuple[str, Event]] = []
        self.due = math.inf

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, event: Event, now: float) -> None:
        if event["type"] == "answer":  # the prompt is answered, so its alert is not needed
            self._waiting = [one for one in self._waiting if one[0] != "prompt"]
            self.due = min((self._due_for(occasion, now) for occasion, _ in self._waiting), default=math.inf)
        elif occasion := next((one for one in _occasions(event) if one in self._wanted), None):
            self._waiting.append((occasion, event))
            self.due = min(self.due, self._due_for(occasion, now))

    def _due_for(self, occasion: str, now: float) -> float:
        return max(now + _GATHER, self._last_sent.get(occasion, -math.inf) + self._gaps.get(occasion, 0.0))

    def sent(self, now: float) -> None:
        self._last_sent.update({occasion: now for occasion, _ in self._waiting})
        self._waiting.clear()
        self.due = math.inf

    def alert(self, status: RunStatus, *, is_stale: bool = False) -> Alert:
        """With `is_stale`, the record cannot be read, and `status` is an old one."""
        rank = list(_HEADLINES).index
        # The most serious event comes first, since a text message may be cut short.
        waiting = sorted(self._waiting, key=lambda one: rank(one[0]))
        top = waiting[0][0]
        headline = _HEADLINES[top]
        failed = [event for _, event in waiting if event["type"] == "specimen_failed"]
        if top == "failure" and failed:
            headline = f"{failed[0]['specimen'] if len(failed) == 1 else f'{len(failed)} specimens'} failed"
        lines = [f"{_clock(event['time'])}: {event.get('message', '')}" for _, event in waiting[:_LISTED]]
        if len(waiting) > _LISTED:
            lines.append(f"and {len(waiting) - _LISTED} more; `hil export --table events` has them all")
        lines += ["", _state_now(status, is_stale), f"Run: {status['run']} ({status['name']})"]
        mark = "[simulated] " if status["simulated"] else ""
        return Alert(f"{mark}{status['bench']}: {headline}", "\n".join(lines), top in _CRITICAL)


def _occasions(event: Event) -> list[str]:
    kind = event["type"]
    found = ["unsafe"] if kind in ("finished", "crashed") and not event.get("safe") else []
    if kind == "finished":
        return [*found, _BY_OUTCOME.get(event["outcome"], "end"), "end"]
    if kind == "specimen_failed":
        return ["failure"]
    return [*found, _BY_TYPE[kind]] if kind in _BY_TYPE else []


def _clock(moment: str) -> str:
    return f"{moment[:10]} {moment[11:19]} UTC"


def _state_now(status: RunStatus, is_stale: bool) -> str:
    outcome = "unknown" if is_stale else status["outcome"]
    parts = [f"Now: {outcome.replace('_', ' ')} after {show_duration(status['elapsed_s'])}"]
    if status["cycles"]:
        parts.append(f"at cycle {status['cycles']}")
    if failed := status["counts"].get("failed"):
        parts.append(
            f"{failed} of {sum(status['counts'].values()) - status['counts'].get('reference', 0)} failed"
        )
    if outcome == "running":
        return f"{', '.join(parts)}."
    safe = status["safe"] and not is_stale
    return f"{', '.join(parts)}. " + ("The bench is safe." if safe else "CHECK THE BENCH.")
