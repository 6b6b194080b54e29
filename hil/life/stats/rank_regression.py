"""Rank regression: a line through the probability plot, with time regressed on the score (LSXY, RRX)."""

import math

import numpy as np

from hil.life.data.table import LifeTable
from hil.life.stats.distributions import Distribution
from hil.life.stats.estimability import NoEstimate
from hil.life.stats.likelihood import Likelihood
from hil.life.stats.plotting_positions import plotting_positions
from hil.life.stats.solution import Bounds, Estimate, Target


class RankSolution:
    """The estimate by rank regression.

    It has no bounds, because likelihood bounds belong to the maximum-likelihood estimate.
    """

    def __init__(self, table: LifeTable, law: Distribution, shape: float | None) -> None:
        time, fraction = plotting_positions(table)
        y, z = np.log(time) if law.logarithmic else time, law.family.score(fraction)
        fixed, varied = shape or law.fixed_shape, np.ptp(y) > 0 and np.ptp(z) > 0
        if not (fixed or varied):
            raise NoEstimate("a line needs failures at two ages; leave --method out, or give --shape")
        spread = 1 / fixed if fixed else float(np.cov(y, z)[0, 1] / np.var(z, ddof=1))
        self._likelihood = Likelihood(table, law, shape=shape)
        self._theta = self._likelihood.theta_of(float(y.mean() - spread * z.mean()), spread)
        self.correlation = float(np.corrcoef(y, z)[0, 1]) if varied else math.nan
        self.size = self._likelihood.size
        with np.errstate(all="ignore"):
            self.loglik = self._likelihood(self._theta).value

    def value(self, target: Target) -> float:
        ratio = target(self._likelihood)
        return ratio.at(self._theta) if ratio else -math.inf

    def estimate(self, target: Target, bounds: Bounds) -> Estimate[float]:
        return Estimate(self.value(target), math.nan, math.nan)
