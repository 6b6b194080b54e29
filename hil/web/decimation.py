"""Thins readings out to the width of a plot. The least and the greatest of each column survive."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# A span is a stretch of one line's readings: a single reading, or those in one block of the record.
# LOW and HIGH are NaN where it has only open circuits and invalid readings.
Spans = NDArray[np.float64]
BLOCK, COUNT, FIRST_ELAPSED, LAST_ELAPSED, FIRST_CYCLE, LAST_CYCLE, LOW, HIGH, OPENS, INVALID = range(10)
AXES = {"time": (FIRST_ELAPSED, LAST_ELAPSED), "cycles": (FIRST_CYCLE, LAST_CYCLE)}
COLUMNS = 600


def as_spans(rows: list[Any]) -> Spans:
    return np.array(rows, dtype=float).reshape(-1, INVALID + 1)


def of_readings(rows: list[Any]) -> Spans:
    """`rows` are (elapsed, cycle, value)."""
    elapsed, cycle, value = np.array(rows, dtype=float).reshape(-1, 3).T
    finite, ones = np.where(np.isfinite(value), value, np.nan), np.ones_like(value)
    return np.column_stack(
        (ones, ones, elapsed, elapsed, cycle, cycle, finite, finite, np.isinf(value), np.isnan(value))
    )


def within(spans: Spans, axis: str, start: float, end: float) -> Spans:
    first, last = AXES[axis]
    inside: Spans = spans[(spans[:, last] >= start) & (spans[:, first] <= end)]
    return inside


def decimate(spans: Spans, axis: str, start: float, end: float, *, exact: bool) -> dict[str, Any]:
    """With `exact`, readings that are few enough each keep their own place."""
    first, last = AXES[axis]
    spans = within(spans, axis, start, end)
    if not len(spans):
        return {"count": 0, "x": [], "low": [], "high": [], "opens": [], "invalid": []}
    x = np.clip((spans[:, first] + spans[:, last]) / 2, start, end)
    order = np.argsort(x, kind="stable")
    x, spans = x[order], spans[order]
    if exact and len(x) <= COLUMNS:
        starts = np.flatnonzero(np.diff(x, prepend=-np.inf))
    else:
        starts = _column_starts((x - start) / ((end - start) or 1) * COLUMNS)
    places = (x[starts] + np.maximum.reduceat(x, starts)) / 2
    low, high = np.fmin.reduceat(spans[:, LOW], starts), np.fmax.reduceat(spans[:, HIGH], starts)
    return {
        "count": int(spans[:, COUNT].sum()),
        "x": places.tolist(),
        "low": with_gaps(low),
        "high": with_gaps(high),
        "opens": places[np.add.reduceat(spans[:, OPENS], starts) > 0].tolist(),
        "invalid": places[np.add.reduceat(spans[:, INVALID], starts) > 0].tolist(),
    }


def _column_starts(columns: NDArray[np.float64]) -> NDArray[np.intp]:
    """Where readings come in brief scans, a scan stays whole: half of one would show as a notch."""
    scans = np.flatnonzero(np.diff(columns, prepend=-np.inf) >= 1)
    if np.all(np.maximum.reduceat(columns, scans) - columns[scans] <= 1):
        return scans
    return np.flatnonzero(np.diff(np.floor(columns), prepend=-np.inf))


def with_gaps(values: NDArray[np.float64]) -> list[float | None]:
    """JSON has no NaN."""
    listed: list[float | None] = np.where(np.isfinite(values), values, np.array(None)).tolist()
    return listed
