"""A run's events, newest first."""

import json

from hil.record.alarms import IS_ALARM_SQL
from hil.record.reader import Row, Run, connect, iso
from hil.web.cards import event_line

KINDS = {"main": "type != 'state'", "all": "1", "alarms": IS_ALARM_SQL}


def latest(run: Run, kind: str, *, count: int, specimen: str | None = None) -> list[Row]:
    whose = "1" if specimen is None else "json_extract(details, '$.specimen') = :specimen"
    query = (
        "SELECT seq, time, elapsed, cycle, type, details FROM events "
        f"WHERE {KINDS[kind]} AND {whose} ORDER BY seq DESC LIMIT :count"
    )
    values = {"specimen": specimen, "count": count}
    with connect(run) as database:
        rows = database.execute(query, values).fetchall()
    return [
        event_line(
            json.loads(details)
            | {"seq": seq, "time": iso(moment), "elapsed_s": elapsed, "cycle": cycle, "type": name}
        )
        for seq, moment, elapsed, cycle, name, details in rows
    ]
