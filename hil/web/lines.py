"""Sorts a signal's series into the lines of its plot, and reads each line from the record."""

import json
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hil.record import schema
from hil.web import decimation
from hil.web.decimation import AXES, BLOCK, COLUMNS, COUNT, Spans

_MAIN_SOURCES = ("measure", "monitor")
_MOST_LINES, _MOST_BESIDE = 8, 3
_BLOCKS_AT_ONCE = 64
# A block may stand for its readings while it is no wider than this many columns.
_COARSEST = 3

# The range lets SQLite seek within a block, and the plus keeps it from seeking once for each series.
_SUMMARIES = """
SELECT block, sum(count), min(first_elapsed), max(last_elapsed), min(first_cycle), max(last_cycle),
       min(low), max(high), sum(opens), sum(invalid)
FROM {table} WHERE block IN (SELECT value FROM json_each(:blocks))
AND series BETWEEN :least AND :most AND +series IN (SELECT value FROM json_each(:series)) GROUP BY block
"""
_READINGS = f"""
SELECT elapsed, cycle, readings.value FROM json_each(:blocks) AS blocks CROSS JOIN readings
ON readings.id > blocks.value * {schema.BLOCK} AND readings.id <= (blocks.value + 1) * {schema.BLOCK}
WHERE series BETWEEN :least AND :most AND +series IN (SELECT value FROM json_each(:series))
"""


class Series(NamedTuple):
    id: int
    specimen: str
    tag: str
    source: str


@dataclass(frozen=True)
class Line:
    """One specimen's readings with one tag and source. None stands for the range over all of those."""

    specimen: str | None
    tag: str | None
    source: str
    series: Sequence[Series]

    @property
    def key(self) -> tuple[str | None, ...]:
        return self.specimen, self.tag, self.source

    @property
    def is_range(self) -> bool:
        return self.specimen is None or self.tag is None

    @cached_property
    def _is_of_all_specimens(self) -> bool:
        return len({one.specimen for one in self.series}) > 1

    def readings(self, database: sqlite3.Connection, blocks: Iterable[int]) -> Spans:
        return decimation.of_readings(database.execute(_READINGS, self._values(blocks)).fetchall())

    def summaries(self, database: sqlite3.Connection, blocks: Iterable[int]) -> Spans:
        query = _SUMMARIES.format(table="overviews" if self._is_of_all_specimens else "summaries")
        return decimation.as_spans(database.execute(query, self._values(blocks)).fetchall())

    def _values(self, blocks: Iterable[int]) -> dict[str, object]:
        ids = [one.id for one in self.series]
        return {
            "blocks": json.dumps([*blocks]),
            "series": json.dumps(ids),
            "least": min(ids),
            "most": max(ids),
        }


def into_lines(series: Sequence[Series]) -> list[Line]:
    """Those of the main source come first."""
    sources = dict.fromkeys(one.source for one in series)
    main = next((source for source in (*_MAIN_SOURCES, *sources) if source in sources), None)
    return [
        line
        for source in sorted(sources, key=lambda source: source != main)
        for line in _told_apart(
            [one for one in series if one.source == source], _MOST_LINES if source == main else _MOST_BESIDE
        )
    ]


def _told_apart(series: Sequence[Series], most: int) -> list[Line]:
    source = series[0].source
    for by_specimen in (True, False):
        groups: defaultdict[tuple[str | None, str], list[Series]] = defaultdict(list)
        for one in series:
            groups[one.specimen if by_specimen else None, one.tag].append(one)
        if len(groups) <= most:
            return [Line(specimen, tag, source, members) for (specimen, tag), members in groups.items()]
    return [Line(None, None, source, series)]


@dataclass
class Outline:
    """A line's summaries. A full block never changes, so each is read once."""

    blocks: int = 0
    spans: Spans = field(default_factory=lambda: decimation.as_spans([]))

    def extend(self, database: sqlite3.Connection, line: Line, blocks: int, deadline: float) -> None:
        while self.blocks < blocks:
            upto = min(blocks, self.blocks + _BLOCKS_AT_ONCE)
            self.spans = np.concatenate((self.spans, line.summaries(database, range(self.blocks, upto))))
            self.blocks = upto
            if time.monotonic() > deadline:
                return

    def refined(self, database: sqlite3.Connection, line: Line, axis: str, start: float, end: float) -> Spans:
        """The spans from `start` to `end`, with the readings themselves where a block is too coarse."""
        first, last = AXES[axis]
        spans = decimation.within(self.spans, axis, start, end)
        coarse = spans[:, last] - spans[:, first] > _COARSEST * (end - start) / COLUMNS
        # What lies beyond the edge must not show as a spike within it.
        coarse |= (spans[:, first] < start) | (spans[:, last] > end)
        if spans[:, COUNT].sum() <= COLUMNS:
            coarse |= spans[:, COUNT] > 1
        blocks = spans[coarse, BLOCK].astype(int).tolist()
        return np.concatenate((spans[~coarse], line.readings(database, blocks)))
