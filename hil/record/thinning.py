"""Thins readings for the dashboard's and the report's plots. Extremes are kept, so one spike stays visible.

A span describes one or more readings by their count, their range in time and in cycles, and their lowest
and highest value. One reading is a span, and so is a block's summary. A plot merges the spans of each column.
"""

import contextlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hil.record import schema
from hil.record.database import connect
from hil.record.reader import Run
from hil.record.readings import Series, SeriesTotals, select_series

# Each row is a span, with the columns below. LOW and HIGH are NaN if it has no ordinary value.
Spans = NDArray[np.float64]
# `merge` takes the minimum of the first group of columns, the maximum of the second, and sums the third.
SERIES, BLOCK, FIRST_ELAPSED, FIRST_CYCLE, LOW = range(5)
LAST_ELAPSED, LAST_CYCLE, HIGH = range(5, 8)
COUNT, OPENS, INVALID = range(8, 11)
# The columns in which a span begins and ends on each axis.
AXES = {"time": (FIRST_ELAPSED, LAST_ELAPSED), "cycles": (FIRST_CYCLE, LAST_CYCLE)}
BLOCKS_AT_ONCE = 64

# From this many blocks on, a plot has no room for more detail than their summaries give.
_RAW_BLOCKS = 300

# The range lets SQLite seek within a block, and the plus keeps it from seeking once for each series.
_OF_SERIES = "series BETWEEN :least AND :most AND +series IN (SELECT value FROM json_each(:series))"
_IN_BLOCKS = "block IN (SELECT value FROM json_each(:blocks))"
_READINGS = f"""
SELECT series, elapsed, cycle, readings.value FROM json_each(:blocks) AS blocks CROSS JOIN readings
ON readings.id > blocks.value * {schema.BLOCK} AND readings.id <= (blocks.value + 1) * {schema.BLOCK}
WHERE {_OF_SERIES}"""
_SUMMARIES = f"""
SELECT series, block, first_elapsed, first_cycle, low, last_elapsed, last_cycle, high, count, opens, invalid
FROM {{table}} WHERE {_IN_BLOCKS} AND {_OF_SERIES}"""


class SpanReader:
    """Reads spans from one transaction, so that all lines of a plot show the same moment of a live run."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        last_id: int = database.execute("SELECT coalesce(max(id), 0) FROM readings").fetchone()[0]
        # Only full blocks have summaries. This is also the number of the block that is being filled.
        self.full_blocks = last_id // schema.BLOCK

    def series(self, signal: str, specimen: str | None) -> list[Series]:
        """The series of a signal, for one specimen or for all."""
        return select_series(self._database, signal, specimen)

    def end_of(self, axis: str) -> float:
        """The elapsed time or the cycle of the latest reading, or 0 if there is none."""
        column = "elapsed" if axis == "time" else "cycle"
        # A repeated or late reading can be stored a little out of order.
        latest = f"SELECT {column} FROM readings ORDER BY id DESC LIMIT {schema.BLOCK}"
        return float(self._database.execute(f"SELECT max({column}) FROM ({latest})").fetchone()[0] or 0)

    def readings(self, series: Sequence[Series], blocks: Iterable[int]) -> Spans:
        """One span for each reading of these series in these blocks. Its BLOCK is NaN."""
        ids, elapsed, cycle, value = _as_array(self._rows(_READINGS, series, blocks), 4).T
        is_open = value == np.inf
        level, ones = np.where(is_open, np.nan, value), np.ones_like(value)
        return np.column_stack(
            (ids, ones * np.nan, elapsed, cycle, level, elapsed, cycle, level, ones, is_open, np.isnan(value))
        )

    def summaries(self, series: Sequence[Series], blocks: Iterable[int]) -> Spans:
        """One span for each of these series in each of these full blocks."""
        return _as_array(self._rows(_SUMMARIES.format(table="summaries"), series, blocks))

    def block_totals(self, series: Sequence[Series], blocks: Iterable[int]) -> Spans:
        """One span for each of these full blocks, over all of `series`.

        If `series` has several specimens, it must have all specimens of its signal, tag and source,
        because the totals then come from the overviews.
        """
        table = "overviews" if len({one.specimen for one in series}) > 1 else "summaries"
        spans = _as_array(self._rows(_SUMMARIES.format(table=table), series, blocks))
        return _merge_by(spans, spans[:, BLOCK])

    def summaries_are_fewer(self, series: Sequence[Series]) -> bool:
        """Whether any summary of these series stands for more than one reading."""
        query = f"SELECT 1 FROM summaries WHERE count > 1 AND {_OF_SERIES} LIMIT 1"
        return self._rows(query, series, ()).fetchone() is not None

    def _rows(self, query: str, series: Sequence[Series], blocks: Iterable[int]) -> sqlite3.Cursor:
        ids = [one.id for one in series]
        values = {"blocks": json.dumps([*blocks]), "series": json.dumps(ids)}
        return self._database.execute(query, {**values, "least": min(ids), "most": max(ids)})


@contextlib.contextmanager
def span_reader(run: Run) -> Iterator[SpanReader]:
    with connect(run.folder) as database:
        yield SpanReader(database)


def no_spans() -> Spans:
    return _as_array([])


def merge(spans: Spans, starts: NDArray[np.intp]) -> Spans:
    """Merge neighbouring spans. `starts` has the index of the first span of each group."""
    return np.hstack(
        (
            np.fmin.reduceat(spans[:, :LAST_ELAPSED], starts),
            np.fmax.reduceat(spans[:, LAST_ELAPSED:COUNT], starts),
            np.add.reduceat(spans[:, COUNT:], starts),
        )
    )


def group_starts(keys: NDArray[np.float64]) -> NDArray[np.intp]:
    """The index at which each new value begins in sorted `keys`."""
    return np.flatnonzero(np.diff(keys, prepend=-np.inf))


def within(spans: Spans, axis: str, start: float, end: float) -> Spans:
    """The spans that reach into the range from `start` to `end`."""
    first, last = AXES[axis]
    inside: Spans = spans[(spans[:, last] >= start) & (spans[:, first] <= end)]
    return inside


def thin_into_bins(
    run: Run, series: Sequence[SeriesTotals], axis: str, extent: tuple[float, float], bins: int
) -> Iterator[tuple[int, list[float]]]:
    """Cut `extent` into equal bins, and give each series' span in each bin, with the number of the bin.

    The spans are ordered by series and then by bin. Memory does not grow with the number of readings.
    """
    start, end = extent

    def bin_of(spans: Spans) -> NDArray[np.float64]:
        return np.trunc((spans[:, AXES[axis][0]] - start) * (bins / (end - start or 1)))

    def merge_bins(spans: Spans) -> Spans:
        return _merge_by(spans, spans[:, SERIES] * (bins + 1) + bin_of(spans))

    parts = [no_spans()]
    with span_reader(run) as reader:
        for spans in _all_spans(reader, series):
            parts.append(merge_bins(within(spans, axis, start, end)))
            # Merging only when the new parts outgrow the merged one keeps the total work linear.
            if sum(map(len, parts[1:])) > len(parts[0]):
                parts = [merge_bins(np.concatenate(parts))]
    merged = merge_bins(np.concatenate(parts))
    return ((int(number), span.tolist()) for number, span in zip(bin_of(merged), merged, strict=True))


def sample_extremes(samples: NDArray[np.float64], width: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Thin a waveform: the indexes of the lowest and of the highest sample in each group of `width`."""
    groups = np.pad(samples, (0, -len(samples) % width), constant_values=np.nan).reshape(-1, width)
    starts, is_gap = np.arange(0, len(samples), width), np.isnan(groups)
    lowest = np.where(is_gap, np.inf, groups).argmin(axis=1)
    highest = np.where(is_gap, -np.inf, groups).argmax(axis=1)
    return starts + lowest, starts + highest


def _all_spans(reader: SpanReader, series: Sequence[SeriesTotals]) -> Iterator[Spans]:
    """All readings of these series, a few blocks at a time. A long run is read from its summaries."""
    first, last = min(one.first_block for one in series), max(one.last_block for one in series)
    # With thousands of specimens, each summary may be a single reading, which is faster to read as such.
    is_crowded = len(series) >= schema.BLOCK
    is_raw = last - first < _RAW_BLOCKS or (is_crowded and not reader.summaries_are_fewer(series))
    first_raw = first if is_raw else min(reader.full_blocks, last + 1)
    for read, begin, end in ((reader.summaries, first, first_raw), (reader.readings, first_raw, last + 1)):
        for block in range(begin, end, BLOCKS_AT_ONCE):
            yield read(series, range(block, min(block + BLOCKS_AT_ONCE, end)))


def _merge_by(spans: Spans, keys: NDArray[np.float64]) -> Spans:
    order = np.argsort(keys, kind="stable")
    return merge(spans[order], group_starts(keys[order]))


def _as_array(rows: Iterable[Any], columns: int = INVALID + 1) -> NDArray[np.float64]:
    return np.fromiter(chain.from_iterable(rows), float).reshape(-1, columns)
