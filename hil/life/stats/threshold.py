"""The three-parameter Weibull: two-parameter fits, searched over the threshold.

Its likelihood grows without limit as the threshold nears an exact first failure, so the estimate is the
highest local maximum before that. The search runs over the depth, ln(first / (first − threshold)).
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import optimize

from hil.life.data.table import LifeTable
from hil.life.stats.distributions import DISTRIBUTIONS
from hil.life.stats.estimability import NoEstimate
from hil.life.stats.likelihood import Likelihood
from hil.life.stats.solution import Bounds, Estimate, Solution, Target

_DEPTHS = [0.0, 1e-3, *np.arange(0.1, 2, 0.1), *np.arange(2, 8, 0.25), *np.arange(8, 17.0)]


class ThresholdSolution:
    """The maximum-likelihood estimate of a three-parameter Weibull, and its bounds."""

    size = 3

    def __init__(self, table: LifeTable) -> None:
        self._table, self.first_failure = table, float(table.time[table.failed].min())
        self._at = lru_cache(maxsize=16)(self._solve)
        if len(np.unique(table.time[table.failed])) < 3:
            raise NoEstimate(
                "three parameters have no estimate from failures at fewer than three ages; "
                "use --distribution weibull"
            )
        self._profile = profile = [self._loglik(depth) for depth in _DEPTHS]
        peaks = [
            index
            for index in range(len(profile) - 1)
            if profile[index] > profile[index + 1] + 1e-9
            and (not index or profile[index] >= profile[index - 1])
        ]
        if not peaks:
            raise NoEstimate(
                "the threshold has no estimate: the likelihood rises all the way to the first failure, "
                "as it does when the shape is near or below 1; use --distribution weibull"
            )
        self._peak = peak = max(peaks, key=profile.__getitem__)
        self._depth = _highest(self._loglik, _DEPTHS[peak - 1], _DEPTHS[peak + 1], 1e-8)[0] if peak else 0.0
        self._best = self._at(self._depth)
        self.loglik, self.threshold = self._best.loglik, self._threshold(self._depth)
        self._ranges: dict[float, tuple[float, float, bool]] = {}

    def _threshold(self, depth: float) -> float:
        return -self.first_failure * math.expm1(-depth) + 0.0

    def _solve(self, depth: float) -> Solution:
        return Solution(Likelihood(self._table, DISTRIBUTIONS["weibull3"], threshold=self._threshold(depth)))

    def _loglik(self, depth: float) -> float:
        return self._at(depth).loglik

    def value(self, target: Target) -> float:
        return self._best.value(target)

    def threshold_estimate(self, bounds: Bounds) -> Estimate[float]:
        if bounds.kind == "fisher":
            reach = bounds.z * self._depth_error() * (self.first_failure - self.threshold)
            lower, upper = max(self.threshold - reach, 0.0), self.threshold + reach
            return Estimate(self.threshold, lower, upper)
        least, most, closed = self._range(bounds.z)
        upper = self._threshold(most) if closed else self.first_failure
        return Estimate(self.threshold, self._threshold(least), upper)

    def estimate(self, target: Target, bounds: Bounds) -> Estimate[float]:
        value = self.value(target)
        if bounds.kind == "likelihood":
            return Estimate(value, self._bound(target, bounds.z, -1), self._bound(target, bounds.z, 1))
        ratio, step = target(self._best.likelihood), self._step()
        if ratio is None:
            return Estimate(value, value, value)
        # The variance at a known threshold, plus what the threshold's own variance carries into it.
        known = self._best.standard_error(ratio) * math.exp(ratio.at(self._best.top.theta) - value)
        below, above = (self._at(self._depth + side * step).value(target) for side in (-1, 1))
        reach = bounds.z * math.hypot(known, (above - below) / (2 * step) * self._depth_error())
        return Estimate(value, value - reach, value + reach)

    def _step(self) -> float:
        if not self._depth:
            raise NoEstimate("Fisher bounds do not exist for a threshold of 0; leave --bounds out")
        return min(2e-3, self._depth)

    def _depth_error(self) -> float:
        step = self._step()
        bend = 2 * self.loglik - self._loglik(self._depth - step) - self._loglik(self._depth + step)
        return step / math.sqrt(bend) if bend > 0 else math.inf

    def _range(self, z: float) -> tuple[float, float, bool]:
        """The least and the greatest depth that the data allow, and whether the range is closed.

        An open range ends at the local minimum after which the likelihood rises without limit.
        """
        if z not in self._ranges:
            profile, cut = self._profile, self.loglik - z * z / 2
            low = high = self._peak
            while low and profile[low] >= cut:
                low -= 1
            while high + 1 < len(profile) and profile[high] >= cut and profile[high + 1] <= profile[high]:
                high += 1
            low, high = max(min(low, self._peak - 1), 0), max(high, self._peak + 1)

            def edge(index: int) -> float:
                if profile[index] >= cut:
                    return float(_DEPTHS[index])
                return float(optimize.brentq(lambda at: self._loglik(at) - cut, _DEPTHS[index], self._depth))

            self._ranges[z] = edge(low), edge(high), profile[high] < cut
        return self._ranges[z]

    def _bound(self, target: Target, z: float, side: int) -> float:
        """The most extreme bound over all thresholds that the data allow.

        Each threshold uses up part of the allowed fall in log-likelihood, and its bound uses the rest.
        """
        least, most, _ = self._range(z)

        def reach(angle: float) -> float:
            # The region is round, so its edge is a smooth function of an angle, also at both ends.
            solution = self._at(least + (most - least) * (1 - math.cos(angle)) / 2)
            left = math.sqrt(max(z * z - 2 * (self.loglik - solution.loglik), 0.0))
            return min(max(side * solution.bound(target, left, side), -1e100), 1e100)

        angles = np.linspace(0, math.pi, 7).tolist()
        coarse = [reach(angle) for angle in angles]
        best = int(np.argmax(coarse))
        if abs(coarse[best]) >= 1e100:
            return side * coarse[best] * math.inf
        fine = _highest(reach, angles[max(best - 1, 0)], angles[min(best + 1, 6)], 5e-3)[1]
        return side * max(coarse[best], fine)


def _highest(
    function: Callable[[float], float], low: float, high: float, within: float
) -> tuple[float, float]:
    found = optimize.minimize_scalar(
        lambda at: -function(at), bounds=(low, high), method="bounded", options={"xatol": within}
    )
    return float(found.x), -float(found.fun)
