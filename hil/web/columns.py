"""Sorts a line's spans into the columns of a plot in the browser."""

from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from hil.record import thinning
from hil.record.thinning import AXES, COUNT, HIGH, INVALID, LOW, OPENS, Spans

COLUMNS = 600


class Columns(TypedDict):
    """A line as the page draws it. `opens` and `invalid` list the `x` of columns with such readings."""

    count: int
    x: list[float]
    low: list[float | None]
    high: list[float | None]
    opens: list[float]
    invalid: list[float]


def into_columns(spans: Spans, axis: str, start: float, end: float, *, exact: bool) -> Columns:
    """Merge the spans of each column. With `exact`, each span keeps its own `x` if there are few enough."""
    first, last = AXES[axis]
    spans = thinning.within(spans, axis, start, end)
    if not len(spans):
        return {"count": 0, "x": [], "low": [], "high": [], "opens": [], "invalid": []}
    x = np.clip((spans[:, first] + spans[:, last]) / 2, start, end)
    order = np.argsort(x, kind="stable")
    x, spans = x[order], spans[order]
    if exact and len(x) <= COLUMNS:
        starts = thinning.group_starts(x)
    else:
        starts = _column_starts((x - start) / ((end - start) or 1) * COLUMNS)
    places, merged = (x[starts] + np.maximum.reduceat(x, starts)) / 2, thinning.merge(spans, starts)
    return {
        "count": int(merged[:, COUNT].sum()),
        "x": places.tolist(),
        "low": with_gaps(merged[:, LOW]),
        "high": with_gaps(merged[:, HIGH]),
        "opens": places[merged[:, OPENS] > 0].tolist(),
        "invalid": places[merged[:, INVALID] > 0].tolist(),
    }


def _column_starts(columns: NDArray[np.float64]) -> NDArray[np.intp]:
    """Keep each short scan of the specimens in one column, since half a scan would show as a notch."""
    scans = np.flatnonzero(np.diff(columns, prepend=-np.inf) >= 1)
    if np.all(np.maximum.reduceat(columns, scans) - columns[scans] <= 1):
        return scans
    return thinning.group_starts(np.floor(columns))


def with_gaps(values: NDArray[np.float64]) -> list[float | None]:
    """Replace NaN and infinity with None, because JSON has neither."""
    listed: list[float | None] = np.where(np.isfinite(values), values, np.array(None)).tolist()
    return listed
