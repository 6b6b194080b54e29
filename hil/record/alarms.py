"""Which events are alarms, for the status on a broker and for the dashboard."""

from hil.record.reader import Row, Run, connect, iso

_ALWAYS = (
    *("interlock", "hold", "unsafe", "crashed", "specimen_failed", "crack_onset"),
    *("link_fault", "output_restored", "output_uncertain", "cycles_uncertain"),
    *("dwell_interrupted", "joints_unread"),
)
# These are alarms only when they went badly.
_VERDICTS = ("check", "finished")
_BAD_ENDS = ("aborted", "check_failed")

# `is_alarm`, for a row of the record's events.
IS_ALARM_SQL = (
    f"(type IN {_ALWAYS} OR type IN {_VERDICTS} AND "
    f"(json_extract(details, '$.passed') = 0 OR json_extract(details, '$.outcome') IN {_BAD_ENDS}))"
)
_LAST = (
    "SELECT seq, time, elapsed, cycle, type, coalesce(json_extract(details, '$.message'), '') FROM events "
    f"WHERE seq > ? AND seq <= ? AND {IS_ALARM_SQL} ORDER BY seq DESC LIMIT 1"
)


def is_alarm(event: Row) -> bool:
    went_badly = event.get("passed") is False or event.get("outcome") in _BAD_ENDS
    return event["type"] in _ALWAYS or (event["type"] in _VERDICTS and went_badly)


def last_alarm(run: Run, *, after: int = 0, upto: int) -> Row | None:
    """Among the events with those numbers. It has no details, so that a status stays small."""
    with connect(run) as database:
        row = database.execute(_LAST, (after, upto)).fetchone()
    if not row:
        return None
    seq, moment, elapsed, cycle, kind, message = row
    when = {"time": iso(moment), "elapsed_s": round(elapsed, 6), "cycle": cycle}
    return {"seq": seq, **when, "type": kind, "message": message}
