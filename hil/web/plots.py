"""The data of a run's plots, at any zoom."""

import math
import sqlite3
import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hil.record import schema
from hil.record.reader import Row, Run, connect
from hil.web import decimation
from hil.web.limit_lines import guides
from hil.web.lines import Outline, Series, into_lines

# No read holds the record much longer. What is left is marked `partial`, and the page asks again.
_BUDGET = 0.1
_WAVEFORM_POINTS = 4000


class View(NamedTuple):
    signal: str
    specimen: str | None = None
    axis: str = "time"
    start: float | None = None
    end: float | None = None


def signals(run: Run, specimen: str | None = None) -> list[Row]:
    """Those with readings. What is judged comes first, and then what a step measures."""
    judged = [name for criterion in run.about().get("failure", ()) for name in criterion["signal"]]
    query = (
        "SELECT signal, unit FROM series WHERE :specimen IS NULL OR specimen = :specimen "
        "GROUP BY signal ORDER BY max(source = 'measure') DESC, min(id)"
    )
    with connect(run) as database:
        rows = database.execute(query, {"specimen": specimen}).fetchall()
    rows.sort(key=lambda row: [*judged, row[0]].index(row[0]))
    return [{"signal": name, "unit": unit} for name, unit in rows]


def plot(run: Run, view: View) -> Row:
    about, deadline = run.about(), time.monotonic() + _BUDGET
    with connect(run) as database:
        blocks = database.execute("SELECT coalesce(max(id), 0) FROM readings").fetchone()[0] // schema.BLOCK
        lines = into_lines(_series(database, view))
        outlines = [
            _outline(run.folder, about["run_id"], view.signal, view.specimen, one.key) for one in lines
        ]
        start, end = _extent(database, view)
        drawn = []
        for line, outline in zip(lines, outlines, strict=True):
            outline.extend(database, line, blocks, deadline)
            spans = outline.refined(database, line, view.axis, start, end)
            if outline.blocks == blocks:
                spans = np.concatenate((spans, line.readings(database, [blocks])))
            drawn.append(
                {
                    "specimen": line.specimen,
                    "tag": line.tag,
                    "source": line.source,
                    "specimens": len({one.specimen for one in line.series}),
                    **decimation.decimate(spans, view.axis, start, end, exact=not line.is_range),
                }
            )
        return {
            "start": start,
            "end": end,
            "lines": drawn,
            "guides": guides(database, about, view.signal, lines),
            "partial": any(outline.blocks < blocks for outline in outlines),
        }


def waveform(run: Run) -> Row | None:
    """The latest, in the form of a plot's line."""
    for latest in run.waveforms(latest=1):
        samples = np.array(latest["samples"], dtype=float)
        starts = np.arange(0, len(samples), math.ceil(len(samples) / _WAVEFORM_POINTS) or 1)
        return {
            **{key: value for key, value in latest.items() if key != "samples"},
            "count": len(samples),
            "x": (starts * latest["interval_s"]).tolist(),
            "low": decimation.with_gaps(np.fmin.reduceat(samples, starts)),
            "high": decimation.with_gaps(np.fmax.reduceat(samples, starts)),
        }
    return None


@lru_cache(maxsize=256)
def _outline(*identity: object) -> Outline:
    return Outline()


def _series(database: sqlite3.Connection, view: View) -> list[Series]:
    query = (
        "SELECT id, specimen, tag, source FROM series "
        "WHERE signal = :signal AND (:specimen IS NULL OR specimen = :specimen) ORDER BY id"
    )
    return [Series(*row) for row in database.execute(query, view._asdict())]


def _extent(database: sqlite3.Connection, view: View) -> tuple[float, float]:
    """Unless zoomed, all of a run's plots span the whole test, so that they line up."""
    if view.start is not None and view.end is not None:
        return view.start, view.end
    column = "elapsed" if view.axis == "time" else "cycle"
    # A repeated or a late reading can stand a little out of order.
    query = f"SELECT max({column}) FROM (SELECT {column} FROM readings ORDER BY id DESC LIMIT {schema.BLOCK})"
    return 0.0, float(database.execute(query).fetchone()[0] or 1)
