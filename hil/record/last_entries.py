"""Named queries about what a record stored last."""

import math
from typing import NamedTuple

from hil.record.database import connect
from hil.record.reader import Run, iso


class LastIds(NamedTuple):
    """The id of the last row in each table, or 0 if it is empty. A reader uses them to notice new rows."""

    readings: int
    events: int
    waveforms: int


def last_ids(run: Run) -> LastIds:
    query = """
        SELECT (SELECT max(id) FROM readings), (SELECT max(seq) FROM events),
               (SELECT max(id) FROM waveforms)"""
    with connect(run.folder) as database:
        return LastIds(*(number or 0 for number in database.execute(query).fetchone()))


def last_entry_time(run: Run) -> str:
    """The time of the last event or reading in ISO 8601, or "" if there is none."""
    query = """
        SELECT max(time) FROM (SELECT * FROM (SELECT time FROM events ORDER BY seq DESC LIMIT 1)
        UNION ALL SELECT * FROM (SELECT time FROM readings ORDER BY id DESC LIMIT 1))"""
    with connect(run.folder) as database:
        latest = database.execute(query).fetchone()[0]
    return iso(latest) if latest and math.isfinite(latest) else ""
