"""The data of a run's plots, at any zoom."""

import math
import time
from functools import lru_cache
from typing import NamedTuple, TypedDict

import numpy as np

from hil.record.evidence import LOAD_SOURCES
from hil.record.reader import Run
from hil.record.readings import signal_units
from hil.record.thinning import sample_extremes, span_reader
from hil.web.columns import Columns, into_columns, with_gaps
from hil.web.limit_lines import LimitLine, limit_lines
from hil.web.lines import SummaryCache, into_lines

# The seconds for which one request may read summaries. If some are left, the page asks again.
_BUDGET = 0.1
_WAVEFORM_POINTS = 4000


class View(NamedTuple):
    """The plot that a page asks for. Without `start` and `end`, it covers the whole test."""

    signal: str
    specimen: str | None = None
    axis: str = "time"
    start: float | None = None
    end: float | None = None


class LineData(Columns):
    """One line of a plot. `specimens` is the number of specimens that it covers."""

    specimen: str | None
    tag: str | None
    source: str
    specimens: int


class PlotData(TypedDict):
    """One plot, as the page draws it. `partial` means that a part of the record has not been read yet."""

    start: float
    end: float
    lines: list[LineData]
    guides: list[LimitLine]
    partial: bool


def signals(run: Run, specimen: str | None = None) -> list[dict[str, str]]:
    """The signals that have readings: first those with a failure criterion, then those that are measured."""
    judged = [name for criterion in run.about().get("failure", ()) for name in criterion["signal"]]
    units = signal_units(run, specimen, without=LOAD_SOURCES)
    names = sorted(units, key=lambda name: [*judged, name].index(name))
    return [{"signal": name, "unit": units[name]} for name in names]


def plot(run: Run, view: View) -> PlotData:
    about, deadline = run.about(), time.monotonic() + _BUDGET
    drawn: list[LineData] = []
    with span_reader(run) as reader:
        lines = into_lines(
            [one for one in reader.series(view.signal, view.specimen) if one.source not in LOAD_SOURCES]
        )
        caches = [_cache(run.folder, about["run_id"], view.signal, view.specimen, one.key) for one in lines]
        if view.start is not None and view.end is not None:
            start, end = view.start, view.end
        else:  # Every plot covers the whole test, so that they line up.
            start, end = 0.0, reader.end_of(view.axis) or 1.0
        for line, cache in zip(lines, caches, strict=True):
            cache.extend(reader, line, deadline)
            spans = cache.refined(reader, line, view.axis, start, end)
            if cache.blocks == reader.full_blocks:
                spans = np.concatenate((spans, reader.readings(line.series, [reader.full_blocks])))
            drawn.append(
                {
                    "specimen": line.specimen,
                    "tag": line.tag,
                    "source": line.source,
                    "specimens": len({one.specimen for one in line.series}),
                    **into_columns(spans, view.axis, start, end, exact=not line.is_range),
                }
            )
    return {
        "start": start,
        "end": end,
        "lines": drawn,
        "guides": limit_lines(run, about, view.signal, lines),
        "partial": any(cache.blocks < reader.full_blocks for cache in caches),
    }


def waveform(run: Run) -> dict[str, object] | None:
    """The latest waveform, with its samples thinned into `x`, `low` and `high`."""
    for latest in run.waveforms(latest=1):
        samples = np.array(latest["samples"], dtype=float)
        width = math.ceil(len(samples) / _WAVEFORM_POINTS) or 1
        lowest, highest = sample_extremes(samples, width)
        return {
            **{key: value for key, value in latest.items() if key != "samples"},
            "count": len(samples),
            "x": (np.arange(0, len(samples), width) * latest["interval_s"]).tolist(),
            "low": with_gaps(samples[lowest]),
            "high": with_gaps(samples[highest]),
        }
    return None


@lru_cache(maxsize=256)
def _cache(*identity: object) -> SummaryCache:
    return SummaryCache()
