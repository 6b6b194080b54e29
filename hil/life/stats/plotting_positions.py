"""The points of a probability plot, which assume no distribution."""

from typing import NamedTuple

import numpy as np

from hil.life.data.table import LifeTable
from hil.life.stats.distributions import Floats

_MAX_POINTS = 200_000


class Positions(NamedTuple):
    """Rising ages, and the fraction failed at each, which is strictly between 0 and 1."""

    time: Floats
    fraction: Floats


def plotting_positions(table: LifeTable) -> Positions:
    """The ages of the failures in `table`, and the estimated fraction failed at each.

    The fractions are Benard's median ranks, adjusted for survivors by Johnson's method. With intervals, the
    ranks come from Turnbull's estimate, with one point at the end of each interval.
    """
    ranked = _turnbull if np.any(table.failed & (table.last_ok < table.time)) else _johnson
    time, rank = ranked(table)
    return Positions(time, (np.maximum(rank, 0.5) - 0.3) / (table.units + 0.4))


def _johnson(table: LifeTable) -> tuple[Floats, Floats]:
    order = np.lexsort((~table.failed, table.time))
    time, failed, count = table.time[order], table.failed[order], table.count[order]
    at_risk = (table.units - np.cumsum(count) + count)[failed]
    time, count = time[failed], count[failed]
    if count.sum() <= _MAX_POINTS:  # a point for each unit; beyond that, one for each row
        repeats = count.astype(np.intp)
        earlier = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        time, at_risk = np.repeat(time, repeats), np.repeat(at_risk, repeats) - earlier
        count = np.ones(len(time))
    return time, -(table.units + 1) * np.expm1(np.cumsum(np.log1p(-count / (at_risk + 1))))


def _turnbull(table: LifeTable) -> tuple[Floats, Floats]:
    # Each row is (start, end]. An exact failure starts just before its time.
    exact = np.nextafter(table.time, 0)
    start = np.where(table.failed, np.where(table.last_ok < table.time, table.last_ok, exact), table.time)
    end = np.where(table.failed, table.time, np.inf)
    # Only an end that directly follows a start can carry probability.
    ends = np.unique(end)
    ends = ends[np.unique(np.searchsorted(ends, start, side="right"))]
    spans, span_of = np.unique(
        [np.searchsorted(ends, start, side="right"), np.searchsorted(ends, end, side="right")],
        axis=1,
        return_inverse=True,
    )
    (first, beyond), share = spans, np.bincount(span_of.ravel(), table.count) / table.units
    mass, size = np.full(len(ends), 1 / len(ends)), len(ends) + 1
    for _ in range(20_000):
        total = np.concatenate([[0.0], np.cumsum(mass)])
        weight = share / (total[beyond] - total[first])
        growth = np.cumsum(np.bincount(first, weight, size) - np.bincount(beyond, weight, size))[:-1]
        mass = mass * growth
        if growth.max() < 1 + 1e-7:
            break
    kept = np.isfinite(ends) & (mass * table.units > 0.01)
    return ends[kept], np.minimum(np.cumsum(mass), 1)[kept] * table.units
