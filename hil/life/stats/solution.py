"""A likelihood's maximum, and the bounds on any quantity around it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Literal, NamedTuple, TypeVar

import numpy as np
from scipy import special

from hil.life.stats.argument_checks import check_fraction
from hil.life.stats.distributions import Floats
from hil.life.stats.estimability import NO_AGEING, NoEstimate
from hil.life.stats.likelihood import Likelihood, Point, Ratio
from notation.problems import InputError, Place

Number = TypeVar("Number", float, Floats)
BoundsName = Literal["likelihood", "fisher"]
Plane = tuple[Floats, float]
Target = Callable[[Likelihood], Ratio | None]


class Estimate(NamedTuple, Generic[Number]):
    """A `value` with its two-sided bounds, `lower` and `upper`.

    A bound that the data cannot give is 0 or infinite.
    """

    value: Number
    lower: Number
    upper: Number


@dataclass(frozen=True)
class Bounds:
    """The confidence level and the kind of the bounds that are wanted."""

    confidence: float = 0.95
    kind: BoundsName = "likelihood"

    def __post_init__(self) -> None:
        check_fraction(self.confidence, "--confidence")
        if self.kind not in ("likelihood", "fisher"):
            raise InputError(f"{self.kind!r} is neither likelihood nor fisher", Place("--bounds"))

    @property
    def z(self) -> float:
        return float(-special.ndtri((1 - self.confidence) / 2))


def exponential_of(estimate: Estimate[float]) -> Estimate[float]:
    return Estimate(*(math.inf if one > 709 else math.exp(one) for one in estimate))


class Solution:
    """The maximum of a likelihood, from which any quantity and its bounds can be calculated."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        with np.errstate(all="ignore"):
            top = _climb(likelihood, likelihood(likelihood.start()), None, 1e-11)
        if top is None or np.linalg.slogdet(top[0].information).sign <= 0:
            raise NoEstimate("the likelihood has no clear maximum, so the data give no estimate")
        self.top = top[0]
        if not likelihood.has_spread(self.top.theta):
            raise NoEstimate(NO_AGEING)

    @property
    def loglik(self) -> float:
        return self.top.value

    @property
    def size(self) -> int:
        return self.likelihood.size

    @cached_property
    def _covariance(self) -> Floats:
        return np.asarray(np.linalg.inv(self.top.information), dtype=np.float64)

    def value(self, target: Target) -> float:
        ratio = target(self.likelihood)
        return ratio.shifted(ratio.at(self.top.theta)) if ratio else -math.inf

    def standard_error(self, ratio: Ratio) -> float:
        """The standard error, from the observed information matrix."""
        value = ratio.at(self.top.theta)
        slope = ratio.held_at(value)[0] / ratio.stretch(self.top.theta, value)
        return math.sqrt(max(float(slope @ self._covariance @ slope), 0.0))

    def estimate(self, target: Target, bounds: Bounds) -> Estimate[float]:
        value, ratio = self.value(target), target(self.likelihood)
        if ratio and bounds.kind == "fisher":
            reach = bounds.z * self.standard_error(ratio)
            return Estimate(value, value - reach, value + reach)
        return Estimate(value, self.bound(target, bounds.z, -1), self.bound(target, bounds.z, 1))

    def bound(self, target: Target, z: float, side: int) -> float:
        """Where, on that side, the profile log-likelihood has fallen by z² / 2."""
        ratio = target(self.likelihood)
        if ratio is None:
            return -math.inf
        with np.errstate(all="ignore"):
            return ratio.shifted(ratio.at(self.top.theta) + side * self._reach(ratio, z, side))

    def _reach(self, ratio: Ratio, z: float, side: int) -> float:
        """The distance from the estimate to its bound on one side.

        The square root of the fall in log-likelihood is nearly linear in that distance, so Newton's method is
        applied to it, inside a bracket.
        """
        best, error = ratio.at(self.top.theta), self.standard_error(ratio)
        if z < 1e-3 or not error:
            return z * error
        here, reached, inside, outside, reach = self.top, 0.0, 0.0, math.inf, z * error
        endless = 50.0 if ratio.logarithmic else 1e9 * error
        for _ in range(400):
            reach = min(reach, endless)
            plane = ratio.held_at(best + side * reach)
            start = self.likelihood(here.theta + _newton(here, plane)[0])
            near = start.value > min(here.value, self.loglik - z * z / 2) - 10
            if not (found := _climb(self.likelihood, start, plane, 1e-5) if near else None):
                reach = (reached + reach) / 2
                continue
            (here, pull), reached = found, reach
            root = math.sqrt(max(2 * (self.loglik - here.value), 1e-300))
            inside, outside = (reach, outside) if root < z else (inside, reach)
            steepness = -side * pull * ratio.stretch(here.theta, best + side * reach) / root
            move = (z - root) / steepness if steepness > 0 else math.inf
            if abs(move) < 1e-4 * reach and abs(z - root) < 1e-3:
                return reach + move
            if inside >= endless or outside - inside < 1e-9 * inside:
                break
            reach += move
            if not inside < reach < min(outside, 10 * reached):
                reach = min((inside + outside) / 2, 10 * reached)
        return outside


def _newton(point: Point, plane: Plane | None) -> tuple[Floats, float]:
    """The step to the top of the local parabola, within the plane if there is one; and its multiplier."""
    size = len(point.theta)
    system, wanted = point.information, point.slope
    if plane:
        system, wanted = np.zeros((size + 1, size + 1)), np.empty(size + 1)
        system[:size, :size], wanted[:size] = point.information, point.slope
        system[size, :size] = system[:size, size] = plane[0]
        wanted[size] = plane[1] - plane[0] @ point.theta
    try:
        solved = np.linalg.solve(system, wanted)
    except np.linalg.LinAlgError:  # so far out in a tail that the curvature has underflowed
        solved = np.linalg.solve(system + 1e-9 * (1 + np.abs(system).max()) * np.eye(len(system)), wanted)
    return np.asarray(solved[:size], dtype=np.float64), float(solved[-1])


def _climb(
    likelihood: Likelihood, point: Point, plane: Plane | None, tolerance: float
) -> tuple[Point, float] | None:
    earlier = math.inf
    for _ in range(200):
        step, pull = _newton(point, plane)
        gain = float(step @ point.information @ step)
        if not math.isfinite(gain + point.value):
            return None
        if abs(gain) < tolerance or earlier <= abs(gain) < 1e-6:  # or only rounding is left
            slope = point.slope - point.information @ step
            return Point(point.theta + step, point.value + gain / 2, slope, point.information), pull
        # Close to the top, the gain is less than the rounding of the sum.
        floor = point.value - (1e-7 + 1e-10 * abs(point.value)) * (gain < 1e-3)
        for _ in range(200):
            if (tried := likelihood(point.theta + step)).value >= floor:
                break
            step = step / 2
        else:
            return None
        point, earlier = tried, abs(gain)
    return None
