"""A run's events, newest first."""

import json

from hil.record.reader import Row, Run, connect, iso
from hil.web.cards import ALARMS, VERDICTS, event_line

NEWEST = 2**62
KINDS = {
    "main": "type != 'state'",
    "all": "1",
    "alarms": f"(type IN {ALARMS} OR type IN {VERDICTS} AND (json_extract(details, '$.passed') = 0 "
    "OR json_extract(details, '$.outcome') IN ('aborted', 'check_failed')))",
}


def latest(
    run: Run, kind: str, *, count: int, after: int = 0, before: int = NEWEST, specimen: str | None = None
) -> list[Row]:
    whose = "1" if specimen is None else "json_extract(details, '$.specimen') = :specimen"
    query = (
        "SELECT seq, time, elapsed, cycle, type, details FROM events "
        f"WHERE seq > :after AND seq < :before AND {KINDS[kind]} AND {whose} ORDER BY seq DESC LIMIT :count"
    )
    values = {"after": after, "before": before, "specimen": specimen, "count": count}
    with connect(run) as database:
        rows = database.execute(query, values).fetchall()
    return [
        event_line(
            json.loads(details)
            | {"seq": seq, "time": iso(moment), "elapsed_s": elapsed, "cycle": cycle, "type": name}
        )
        for seq, moment, elapsed, cycle, name, details in rows
    ]
