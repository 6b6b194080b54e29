"""The life distributions.

Each is a standard distribution of the score z = (y − location) / spread, where y is ln t or t.
"""

import math
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import special

from notation.problems import InputError, Place, suggest

Floats = NDArray[np.float64]
DistributionName = Literal["weibull", "weibull3", "lognormal", "normal", "exponential"]

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


class Family(Protocol):
    """The standard distribution of the score z, which several life distributions can share."""

    def score(self, fraction: Floats) -> Floats:
        """The z by which that fraction has failed."""

    def survival(self, z: Floats) -> Floats: ...

    def density(self, z: Floats) -> tuple[Floats, Floats]:
        """The logarithm of the density, and its derivative."""

    def log_between(self, lower: Floats, upper: Floats) -> Floats: ...

    def points(self, z: Floats, count: Floats, failed: int) -> tuple[float, Floats, Floats]:
        """The log-likelihood, and each row's first and negated second derivative.

        The first `failed` rows are exact failures, and the others are survivors.
        """


class _ExtremeValue:
    """The smallest extreme value, which the logarithm of a Weibull life follows."""

    def score(self, fraction: Floats) -> Floats:
        return np.log(-np.log1p(-fraction))

    def survival(self, z: Floats) -> Floats:
        return np.exp(-np.exp(np.minimum(z, 700.0)))

    def density(self, z: Floats) -> tuple[Floats, Floats]:
        hazard = np.exp(np.minimum(z, 700.0))
        return z - hazard, 1 - hazard

    def log_between(self, lower: Floats, upper: Floats) -> Floats:
        log_gain = upper + np.log(-np.expm1(lower - upper))
        return np.where(log_gain < -36, log_gain, np.log(-np.expm1(-np.exp(log_gain)))) - np.exp(lower)

    def points(self, z: Floats, count: Floats, failed: int) -> tuple[float, Floats, Floats]:
        hazard = np.exp(z)
        hazard *= count
        slope = -hazard
        slope[:failed] += count[:failed]
        return float((count[:failed] * z[:failed]).sum() - hazard.sum()), slope, hazard


class _Normal:
    def score(self, fraction: Floats) -> Floats:
        return special.ndtri(fraction)

    def survival(self, z: Floats) -> Floats:
        return special.ndtr(-z)

    def density(self, z: Floats) -> tuple[Floats, Floats]:
        return -0.5 * z * z - _LOG_ROOT_2PI, -z

    def log_between(self, lower: Floats, upper: Floats) -> Floats:
        # Mirrored into the lower tail, where the difference keeps its digits.
        high = special.log_ndtr(np.minimum(upper, -lower))
        low = special.log_ndtr(np.minimum(lower, -upper))
        mass: Floats = high + np.log(-np.expm1(low - high))
        return mass

    def points(self, z: Floats, count: Floats, failed: int) -> tuple[float, Floats, Floats]:
        value, slope = self.density(z)
        bend = np.ones_like(z)
        log_survival = special.log_ndtr(-z[failed:])
        hazard = np.exp(value[failed:] - log_survival)
        value[failed:], slope[failed:], bend[failed:] = log_survival, -hazard, hazard * (hazard - z[failed:])
        return float((count * value).sum()), count * slope, count * bend


@dataclass(frozen=True)
class Distribution:
    """A life distribution. `location` and `spread` are the names of its parameters."""

    name: DistributionName
    family: Family
    location: str
    spread: str | None
    logarithmic: bool = True

    @property
    def fixed_shape(self) -> float | None:
        return None if self.spread else 1.0

    @property
    def scalable(self) -> bool:
        """Whether a stress or a factor can multiply its lives."""
        return self.logarithmic and self.name != "weibull3"


DISTRIBUTIONS: dict[str, Distribution] = {
    one.name: one
    for one in (
        Distribution("weibull", _ExtremeValue(), "scale", "shape"),
        Distribution("weibull3", _ExtremeValue(), "scale", "shape"),
        Distribution("lognormal", _Normal(), "mu", "sigma"),
        Distribution("normal", _Normal(), "mu", "sigma", logarithmic=False),
        Distribution("exponential", _ExtremeValue(), "mean", None),
    )
}


def distribution_named(name: str, *, stressed: bool = False) -> Distribution:
    place = Place("--distribution")
    if name not in DISTRIBUTIONS:
        raise InputError(f"{name!r} is not a distribution; {suggest(name, DISTRIBUTIONS)}", place)
    if stressed and not DISTRIBUTIONS[name].scalable:
        raise InputError(
            f"{name} has no single scale for a stress to act on; use weibull, lognormal or exponential", place
        )
    return DISTRIBUTIONS[name]
