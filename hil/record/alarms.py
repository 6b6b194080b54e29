"""Which events are alarms, for the status on a broker and for the dashboard."""

from collections.abc import Mapping
from typing import TypedDict

from hil.record.database import connect
from hil.record.reader import Run, iso

_ALWAYS = (
    *("interlock", "hold", "unsafe", "crashed", "specimen_failed", "crack_onset"),
    *("link_fault", "output_restored", "output_uncertain", "cycles_uncertain"),
    *("dwell_interrupted", "joints_unread"),
)
# These are alarms only if the check failed or the run ended badly.
_RESULTS = ("check", "finished")
_BAD_ENDS = ("aborted", "check_failed")

# The same test as `is_alarm`, for a row of the `events` table.
IS_ALARM_SQL = (
    f"(type IN {_ALWAYS} OR type IN {_RESULTS} AND "
    f"(json_extract(details, '$.passed') = 0 OR json_extract(details, '$.outcome') IN {_BAD_ENDS}))"
)
_LAST = (
    "SELECT seq, time, elapsed, cycle, type, coalesce(json_extract(details, '$.message'), '') FROM events "
    f"WHERE seq > ? AND seq <= ? AND {IS_ALARM_SQL} ORDER BY seq DESC LIMIT 1"
)


class Alarm(TypedDict):
    """An alarm event without its details, so that a status that carries one stays small."""

    seq: int
    time: str
    elapsed_s: float
    cycle: int
    type: str
    message: str


def is_alarm(event: Mapping[str, object]) -> bool:
    went_badly = event.get("passed") is False or event.get("outcome") in _BAD_ENDS
    return event["type"] in _ALWAYS or (event["type"] in _RESULTS and went_badly)


def last_alarm(run: Run, *, after: int = 0, upto: int) -> Alarm | None:
    """The last alarm among the events whose number is above `after` and at most `upto`."""
    with connect(run.folder) as database:
        row = database.execute(_LAST, (after, upto)).fetchone()
    if not row:
        return None
    seq, moment, elapsed, cycle, kind, message = row
    return Alarm(
        seq=seq, time=iso(moment), elapsed_s=round(elapsed, 6), cycle=cycle, type=kind, message=message
    )
