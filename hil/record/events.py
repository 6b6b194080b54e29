"""Named queries about a run's events."""

import json
from collections.abc import Iterator

from hil.record.alarms import IS_ALARM_SQL
from hil.record.database import connect, damaged, paged
from hil.record.reader import Run, event_from
from hil.record.rows import Event

# `main` leaves out the rig's changes of state, of which there can be very many.
_SELECTIONS = {"main": "type != 'state'", "all": "1", "alarms": IS_ALARM_SQL}
SELECTIONS = tuple(_SELECTIONS)


def last_seq(run: Run, kind: str | None = None) -> int:
    """The number of the last event, or of the last one of that type. It is 0 if there is none."""
    query = "SELECT seq FROM events WHERE coalesce(type = ?, 1) ORDER BY seq DESC LIMIT 1"
    with connect(run.folder) as database:
        row = database.execute(query, (kind,)).fetchone()
    return int(row[0]) if row else 0


def latest_events(run: Run, selection: str, count: int, specimen: str | None = None) -> list[Event]:
    """The last `count` events of one of the `SELECTIONS`, newest first."""
    whose = "1" if specimen is None else "json_extract(details, '$.specimen') = :specimen"
    query = f"SELECT * FROM events WHERE {_SELECTIONS[selection]} AND {whose} ORDER BY seq DESC LIMIT :count"
    with connect(run.folder) as database:
        return [event_from(row) for row in database.execute(query, {"specimen": specimen, "count": count})]


def main_events(run: Run) -> Iterator[Event]:
    """Every event except the rig's changes of state, oldest first."""
    query = f"SELECT * FROM events WHERE seq > :after AND {_SELECTIONS['main']} ORDER BY seq"
    try:
        yield from map(event_from, paged(run.folder, query, {}))
    except json.JSONDecodeError as error:
        raise damaged(run.folder, error) from None


def first_events(run: Run, kind: str, count: int) -> list[Event]:
    """The first `count` events of one type, oldest first."""
    query = "SELECT * FROM events WHERE type = ? ORDER BY seq LIMIT ?"
    with connect(run.folder) as database:
        return [event_from(row) for row in database.execute(query, (kind, count))]
