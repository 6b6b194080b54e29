"""Likelihood-ratio tests between nested fits."""

import contextlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from hil.life.data.table import LifeTable
from hil.life.stats.distributions import Distribution, Floats
from hil.life.stats.estimability import NoEstimate, require_estimate
from hil.life.stats.likelihood import Likelihood
from hil.life.stats.solution import Solution

MAX_GROUPS = 100


class Significance(NamedTuple):
    """A likelihood-ratio test. A small `p_value` is evidence against the simpler model.

    `statistic` is twice the gain in log-likelihood, and is compared with χ² of `df` degrees of freedom.
    """

    statistic: float
    df: int
    p_value: float

    @classmethod
    def of(cls, simpler: float, fuller: float, df: int) -> "Significance":
        statistic = max(2 * (fuller - simpler), 0.0)
        return cls(statistic, df, float(special.chdtrc(df, statistic)))


def solve(
    table: LifeTable, law: Distribution, terms: Floats | None = None, shape: float | None = None
) -> Solution:
    terms = terms if terms is not None and terms.size else None
    require_estimate(table, terms, free_shape=not (shape or law.fixed_shape))
    return Solution(Likelihood(table, law, terms, shape=shape))


def indicators(group_of: NDArray[np.intp]) -> Floats:
    """A column for each group but the first."""
    columns: Floats = (group_of[:, None] == np.unique(group_of)[1:]).astype(np.float64)
    return columns


def common_shape_test(table: LifeTable, law: Distribution, group_of: NDArray[np.intp]) -> Significance | None:
    """Test one common shape against a shape for each group that can be fitted alone."""
    candidates = np.flatnonzero(np.bincount(group_of) > 1)
    if len(candidates) > MAX_GROUPS:
        return None
    alone = {}
    for group in candidates:
        with contextlib.suppress(NoEstimate):
            alone[group] = solve(table.where(group_of == group), law).loglik
    if len(alone) < 2:
        return None
    rows = np.isin(group_of, list(alone))
    shared = solve(table.where(rows), law, indicators(group_of[rows]))
    return Significance.of(shared.loglik, sum(alone.values()), len(alone) - 1)
