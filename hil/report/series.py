"""A record's series, sorted into charts and thinned by minimum and maximum, so that one spike survives."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hil.record.reader import Run, connect
from hil.record.schema import BLOCK

# Over more blocks than this, their summaries are as fine as a plot is wide.
_RAW_BLOCKS = 300
_TAGS_APART = 4
_CRITERION = "criterion "

# Both have the columns: series, block, count, first and last elapsed and cycle, low, high, opens, invalid.
_READINGS = f"""
SELECT series, (id - 1) / {BLOCK} AS block, 1 AS count, elapsed AS first_elapsed, elapsed AS last_elapsed,
       cycle AS first_cycle, cycle AS last_cycle, nullif(value, 9e999) AS low, nullif(value, 9e999) AS high,
       value IS 9e999 AS opens, value IS NULL AS invalid
FROM readings WHERE id > :first * {BLOCK} AND id <= (:last + 1) * {BLOCK}"""
_SUMMARISED = f"""
SELECT series, block, count, first_elapsed, last_elapsed, first_cycle, last_cycle, low, high, opens, invalid
FROM summaries WHERE block BETWEEN :first AND :last
UNION ALL {_READINGS.replace(":first", "(SELECT coalesce(max(block), -1) + 1 FROM summaries)")}"""


@dataclass
class Series:
    id: int
    signal: str
    specimen: str
    tag: str
    source: str
    unit: str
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
    baseline: float | None = None
    # By the criterion's place in the sequence.
    limits: dict[int, float] = field(default_factory=dict)


class Bin(NamedTuple):
    first: float
    last: float
    low: float | None
    high: float | None
    opens: int
    invalid: int


@dataclass
class Chart:
    series: list[Series]
    # "cycle" or "elapsed"
    axis: str

    @property
    def signals(self) -> list[str]:
        return list(dict.fromkeys(one.signal for one in self.series))

    @property
    def span(self) -> tuple[float, float]:
        first = min(getattr(one, f"first_{self.axis}") for one in self.series)
        return first, max(getattr(one, f"last_{self.axis}") for one in self.series)


def read_series(run: Run) -> list[Series]:
    query = f"""
        SELECT id, signal, specimen, tag, source, unit, totals.* FROM (
            SELECT sum(count), min(block), max(block), min(first_elapsed), max(last_elapsed),
                   min(first_cycle), max(last_cycle), min(low), max(high),
                   sum(opens), sum(invalid), series
            FROM ({_SUMMARISED}) GROUP BY series
        ) AS totals JOIN series ON id = totals.series ORDER BY id"""
    with connect(run) as database:
        found = [Series(*row[:-1]) for row in database.execute(query, {"first": 0, "last": 2**40})]
        judged: dict[tuple[str, ...], list[Series]] = defaultdict(list)
        for one in found:
            if one.source == "measure":
                judged[one.signal, one.specimen, one.tag].append(one)
        for key, text in database.execute("SELECT key, value FROM memory WHERE key LIKE 'criterion [%'"):
            index, signal, specimen, tag = json.loads(key.removeprefix(_CRITERION))
            track = json.loads(text)
            # A signal that belongs to no specimen is judged for all of them.
            for one in judged.get((signal, specimen, tag)) or judged.get((signal, "", tag), []):
                if track.get("limit") is not None:
                    one.limits[index] = track["limit"]
                    if track["baseline"]:
                        one.baseline = math.fsum(track["baseline"]) / len(track["baseline"])
    return found


def sort_into_charts(series: list[Series], life_unit: str) -> list[Chart]:
    """One for each signal's measurements, and one for the rest of its readings."""
    by_signal: dict[tuple[str, str, bool], list[Series]] = defaultdict(list)
    for one in series:
        by_signal[one.signal, one.unit, one.source == "measure"].append(one)
    charts = []
    for (_, _, measured), own in by_signal.items():
        tags = list(dict.fromkeys(one.tag for one in own))
        apart = len({one.specimen for one in own}) > 1 and len(tags) <= _TAGS_APART
        for part in [[one for one in own if one.tag == tag] for tag in tags] if apart else [own]:
            cycled = measured and life_unit == "cycles" and any(s.last_cycle > s.first_cycle for s in part)
            charts.append(Chart(part, "cycle" if cycled else "elapsed"))
    return charts


def thinned(run: Run, chart: Chart, bins: int) -> Iterator[tuple[int, int, Bin]]:
    """(series, number of the bin, its content), in that order. SQLite does the work, in bounded memory."""
    start, end = chart.span
    first = min(one.first_block for one in chart.series)
    last = max(one.last_block for one in chart.series)
    query = f"""
        SELECT series, CAST((first_{chart.axis} - :start) * :density AS INTEGER) AS bin,
               min(first_{chart.axis}), max(last_{chart.axis}), min(low), max(high),
               sum(opens), sum(invalid)
        FROM ({_READINGS if last - first < _RAW_BLOCKS else _SUMMARISED})
        WHERE series IN ({",".join(str(one.id) for one in chart.series)}) AND first_{chart.axis} <= :end
        GROUP BY series, bin"""
    values = {"first": first, "last": last, "start": start, "end": end, "density": bins / (end - start or 1)}
    with connect(run) as database:
        for series, index, *content in database.execute(query, values):
            yield series, index, Bin(*content)


def around(run: Run, series: list[Series], elapsed: float, count: int) -> dict[int, list[tuple[float, ...]]]:
    """Each series' last `count` readings up to that time, as (cycle, elapsed, value), with NaN if invalid."""
    found = {}
    with connect(run) as database:
        for one in series:
            values = {"series": one.id, "elapsed": elapsed + 1e-3, "count": count}
            query = "SELECT min(block) FROM summaries WHERE series = :series AND last_elapsed > :elapsed"
            block = database.execute(query, values).fetchone()[0]
            rows = database.execute(
                "SELECT cycle, elapsed, value FROM readings WHERE id <= :top AND series = :series "
                "AND elapsed <= :elapsed ORDER BY id DESC LIMIT :count",
                {**values, "top": ((one.last_block if block is None else block) + 1) * BLOCK},
            ).fetchall()
            found[one.id] = [(*when, math.nan if value is None else value) for *when, value in reversed(rows)]
    return found


def first_problem(run: Run, series: Series) -> str:
    """Why the first invalid reading of a series is invalid."""
    query = f"""
        SELECT problem FROM readings WHERE series = :series AND value IS NULL AND id > {BLOCK} * coalesce(
            (SELECT min(block) FROM summaries WHERE series = :series AND invalid), :last) LIMIT 1"""
    with connect(run) as database:
        row = database.execute(query, {"series": series.id, "last": series.last_block}).fetchone()
    return str(row[0] or "") if row else ""
