"""Named queries about a run's readings. `hil.record.thinning` has those that feed a plot."""

import json
import math
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hil.record.database import connect
from hil.record.reader import READING_FIELDS, Run, reading_from
from hil.record.rows import StoredReading
from hil.record.schema import BLOCK


@dataclass
class Series:
    """The readings that share a signal, specimen, tag, source and unit."""

    id: int
    signal: str
    specimen: str
    tag: str
    source: str
    unit: str


@dataclass
class SeriesTotals(Series):
    """A series with its counts and ranges. `low` and `high` leave out open circuits and invalid readings."""

    count: int
    first_block: int
    last_block: int
    first_elapsed: float
    last_elapsed: float
    first_cycle: int
    last_cycle: int
    low: float | None
    high: float | None
    opens: int
    invalid: int


class Point(NamedTuple):
    """One reading on a plot. `value` is NaN if the reading is invalid."""

    cycle: int
    elapsed: float
    value: float


# The last block is not full, so it has no summaries, and its readings are counted one by one.
_TOTALS = f"""
SELECT id, signal, specimen, tag, source, unit, totals.* FROM (
    SELECT sum(count), min(block), max(block), min(first_elapsed), max(last_elapsed),
           min(first_cycle), max(last_cycle), min(low), max(high), sum(opens), sum(invalid), series
    FROM (
        SELECT * FROM summaries UNION ALL
        SELECT (id - 1) / {BLOCK}, series, 1, elapsed, elapsed, cycle, cycle,
               nullif(value, 9e999), nullif(value, 9e999), value IS 9e999, value IS NULL
        FROM readings WHERE id > (SELECT coalesce(max(block), -1) + 1 FROM summaries) * {BLOCK}
    ) GROUP BY series
) AS totals JOIN series ON id = totals.series ORDER BY id"""


def list_series(run: Run) -> list[Series]:
    """Every series, in the order of their first readings."""
    with connect(run.folder) as database:
        return select_series(database)


def select_series(
    database: sqlite3.Connection, signal: str | None = None, specimen: str | None = None
) -> list[Series]:
    query = """
        SELECT id, signal, specimen, tag, source, unit FROM series
        WHERE coalesce(signal = ?, 1) AND coalesce(specimen = ?, 1) ORDER BY id"""
    return [Series(*row) for row in database.execute(query, (signal, specimen))]


def signal_units(run: Run, specimen: str | None = None, without: Sequence[str] = ()) -> dict[str, str]:
    """The unit of each signal that has readings. Signals that a `measure` step reads come first.

    Readings from the sources in `without` do not count.
    """
    query = """
        SELECT signal, unit FROM series
        WHERE coalesce(specimen = ?, 1) AND source NOT IN (SELECT value FROM json_each(?))
        GROUP BY signal ORDER BY max(source = 'measure') DESC, min(id)"""
    with connect(run.folder) as database:
        return dict(database.execute(query, (specimen, json.dumps(without))))


def series_totals(run: Run) -> list[SeriesTotals]:
    """Every series with its totals, in the order of their first readings."""
    with connect(run.folder) as database:
        return [SeriesTotals(*row[:-1]) for row in database.execute(_TOTALS)]


def latest_readings(run: Run, after: int, searched: int) -> tuple[list[StoredReading], int]:
    """Each signal's latest reading with an id above `after`, and the id to pass as `after` next time.

    Only the last `searched` readings of the record are looked at.
    """
    query = f"""
        SELECT max(readings.id), {READING_FIELDS} FROM readings CROSS JOIN series ON series.id = series
        WHERE readings.id > max(?, (SELECT max(id) FROM readings) - ?) GROUP BY signal ORDER BY 1"""
    with connect(run.folder) as database:
        rows = database.execute(query, (after, searched)).fetchall()
    return [reading_from(row) for row in rows], rows[-1][0] if rows else after


def readings_up_to(run: Run, series: SeriesTotals, elapsed: float, count: int) -> list[Point]:
    """The last `count` readings of a series up to that elapsed time, oldest first."""
    values = {"series": series.id, "elapsed": elapsed + 1e-3, "count": count}
    with connect(run.folder) as database:
        query = "SELECT min(block) FROM summaries WHERE series = :series AND last_elapsed > :elapsed"
        block = database.execute(query, values).fetchone()[0]
        rows = database.execute(
            "SELECT cycle, elapsed, value FROM readings WHERE id <= :top AND series = :series "
            "AND elapsed <= :elapsed ORDER BY id DESC LIMIT :count",
            {**values, "top": ((series.last_block if block is None else block) + 1) * BLOCK},
        ).fetchall()
    return [Point(cycle, at, math.nan if value is None else value) for cycle, at, value in reversed(rows)]


def first_problem(run: Run, series: SeriesTotals) -> str:
    """Why the first invalid reading of a series is invalid."""
    query = f"""
        SELECT problem FROM readings WHERE series = :series AND value IS NULL AND id > {BLOCK} * coalesce(
            (SELECT min(block) FROM summaries WHERE series = :series AND invalid), :last) LIMIT 1"""
    with connect(run.folder) as database:
        row = database.execute(query, {"series": series.id, "last": series.last_block}).fetchone()
    return str(row[0] or "") if row else ""
