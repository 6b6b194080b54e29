"""The one likelihood behind every fit: exact, right-, left- and interval-censored rows, with counts.

A row's score is z = τ·y − x·γ. In θ = (γ, τ) the log-likelihood is concave, so it has one maximum, which
Newton's method finds from anywhere, and every likelihood-ratio region is convex.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hil.life.data.table import LifeTable
from hil.life.stats.distributions import Distribution, Floats

# An interval narrower than this share of the failures' scatter counts as a density times its width. That is
# right to about 10 digits, which is more than the difference of two probabilities would keep.
_NARROW = 1e-5
_FAR_BELOW = -1e30


class Point(NamedTuple):
    """The log-likelihood at the parameters `theta`, with its gradient and its information matrix."""

    theta: Floats
    value: float
    slope: Floats
    information: Floats


@dataclass(frozen=True)
class Ratio:
    """A quantity of the form (top·θ + top0) / (bottom·θ + bottom0), such as a parameter or a B-life.

    Fixing it at any value is a linear constraint on θ, which makes its profile likelihood easy to find. With
    `logarithmic`, the quantity is the logarithm of the ratio. If the quantity is the logarithm of a life,
    `shift` is a threshold that must still be added to that life.
    """

    top: Floats
    top0: float
    bottom: Floats
    bottom0: float
    logarithmic: bool = False
    shift: float = 0.0

    def at(self, theta: Floats) -> float:
        plain = float((self.top @ theta + self.top0) / (self.bottom @ theta + self.bottom0))
        return math.log(plain) if self.logarithmic else plain

    def held_at(self, value: float) -> tuple[Floats, float]:
        """The normal and the level of the plane on which it has that value."""
        plain = math.exp(value) if self.logarithmic else value
        return self.top - plain * self.bottom, plain * self.bottom0 - self.top0

    def stretch(self, theta: Floats, value: float) -> float:
        """How far normal·θ − level falls when the value rises by one."""
        return float(self.bottom @ theta + self.bottom0) * (math.exp(value) if self.logarithmic else 1.0)

    def shifted(self, value: float) -> float:
        return float(np.logaddexp(math.log(self.shift), value)) if self.shift else value


class Likelihood:
    """The log-likelihood of a table under a distribution, as a function of θ.

    `terms` has a column for each regressor other than the intercept. `shape` fixes 1 / spread.
    """

    def __init__(
        self,
        table: LifeTable,
        distribution: Distribution,
        terms: Floats | None = None,
        *,
        shape: float | None = None,
        threshold: float = 0.0,
    ) -> None:
        self.distribution, self.threshold = distribution, threshold
        shape = shape or distribution.fixed_shape
        time, last_ok, count = table.time - threshold, table.last_ok - threshold, table.count
        width = np.where(table.failed & (last_ok < time), time - last_ok, 0.0)
        wide = width > 0
        if wide.any():
            scatter = 1 / shape if shape else float(self._y(time[table.failed]).std())
            least = max(_NARROW * scatter, 1e-10) * time if distribution.logarithmic else _NARROW * scatter
            wide &= (width > least) | (last_ok <= 0)
        exact, between = np.flatnonzero(table.failed & ~wide), np.flatnonzero(table.failed & wide)
        single = np.concatenate([exact, np.flatnonzero(~table.failed & (time > 0))])
        started = last_ok[between] > 0
        self._exact, self._failures = len(exact), float(count[exact].sum())
        self._count, self._between_count = count[single], count[between]

        y, upper = self._y((time - width / 2)[single]), self._y(time[between])
        lower = self._y(np.where(started, last_ok[between], time[between]))
        # Centred on the failures and scaled, so that the search works equally well for any size of age.
        self._centre = float(np.concatenate([y[: len(exact)], upper]).mean())
        self._scale = float(np.sqrt(np.mean((np.concatenate([y, upper, lower]) - self._centre) ** 2))) or 1.0
        terms = np.empty((len(time), 0)) if terms is None else terms
        self._term_centre, self._term_scale = terms.mean(axis=0), terms.std(axis=0)
        self._tau = shape * self._scale if shape else None

        self._rows, self._offset = self._design(terms[single], y)
        self._upper_rows, self._upper_offset = self._design(terms[between], upper)
        self._lower_rows, self._lower_offset = self._design(terms[between], lower)
        self._lower_offset[~started] = _FAR_BELOW

        narrow = exact[width[exact] > 0]
        self._constant = float(count[narrow] @ np.log(width[narrow])) - self._failures * math.log(self._scale)
        if distribution.logarithmic:
            self._constant -= float((count[exact] * y[: len(exact)]).sum())

    @property
    def size(self) -> int:
        """The number of free parameters."""
        return len(self._rows)

    def _y(self, time: Floats) -> Floats:
        return np.log(time) if self.distribution.logarithmic else time

    def _design(self, terms: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Rows and offsets such that z = θ @ rows + offset."""
        y = (y - self._centre) / self._scale
        rows = [np.full(len(y), -1.0), *((self._term_centre - terms) / self._term_scale).T]
        return (np.array(rows), self._tau * y) if self._tau else (np.array([*rows, y]), np.zeros(len(y)))

    def start(self) -> Floats:
        """The first guess: the spread of the data, and the location that explains the failure count."""
        theta = np.zeros(self.size)
        theta[-1] = 0.0 if self._tau else 1.0
        z = np.concatenate([theta @ self._rows + self._offset, theta @ self._upper_rows + self._upper_offset])
        exposure = (np.concatenate([self._count, self._between_count]) * np.exp(z - z.max())).sum()
        theta[0] = z.max() + math.log(exposure / (self._failures + self._between_count.sum()))
        return theta

    def theta_of(self, location: float, spread: float) -> Floats:
        """The θ for a location and a spread, if there are no regressors."""
        return np.array([(location - self._centre) / spread, self._scale / spread][: self.size])

    def __call__(self, theta: Floats) -> Point:
        """The value is −inf or NaN where θ is impossible. The caller silences numpy's warnings."""
        z = theta @ self._rows + self._offset
        value, slopes, bends = self.distribution.family.points(z, self._count, self._exact)
        slope, information = self._rows @ slopes, (self._rows * bends) @ self._rows.T
        if self._failures:
            tau = self._tau or theta[-1]
            value += self._failures * math.log(tau) if tau > 0 else -math.inf
            if not self._tau:
                slope[-1] += self._failures / tau
                information[-1, -1] += self._failures / tau**2
        if len(self._between_count):
            more, more_slope, more_information = self._intervals(theta)
            value, slope, information = value + more, slope + more_slope, information + more_information
        return Point(theta, value + self._constant, slope, information)

    def _intervals(self, theta: Floats) -> tuple[float, Floats, Floats]:
        family, count = self.distribution.family, self._between_count
        lower, upper = self._lower_rows, self._upper_rows
        z_lower, z_upper = theta @ lower + self._lower_offset, theta @ upper + self._upper_offset
        log_mass = family.log_between(z_lower, z_upper)
        (log_lower, lean_lower), (log_upper, lean_upper) = family.density(z_lower), family.density(z_upper)
        pull_lower, pull_upper = lower * np.exp(log_lower - log_mass), upper * np.exp(log_upper - log_mass)
        slopes = pull_upper - pull_lower
        information = (
            (slopes * count) @ slopes.T
            - (pull_upper * lean_upper * count) @ upper.T
            + (pull_lower * lean_lower * count) @ lower.T
        )
        return float((count * log_mass).sum()), slopes @ count, information

    def has_spread(self, theta: Floats) -> bool:
        """Whether the spread at θ is finite.

        It can be infinite if no failure lies between two known ages, and the fraction failed falls with age.
        """
        return bool(self._tau or theta[-1] > 1e-7)

    def log_shape(self) -> Ratio:
        """ln(1 / spread)."""
        none = np.zeros(len(self._term_scale) + 1)
        return self._ratio(np.append(none, 1 / self._scale), 0.0, over_tau=False, logarithmic=True)

    def quantile(self, x: Floats, z: float = 0.0, *, shift: float = 0.0) -> Ratio:
        """x·β + z·spread. `x` starts with the intercept's 1, or with 0 for a slope or a contrast."""
        top = np.append(self._scale * self._standard(x), self._centre * x[0])
        return self._ratio(top, self._scale * z, over_tau=True, shift=shift)

    def score(self, x: Floats, time: float) -> Ratio | None:
        """z at that age; None where nothing can have failed yet."""
        age = time - self.threshold
        if self.distribution.logarithmic and age <= 0:
            return None
        y = math.log(age) if self.distribution.logarithmic else age
        return self._ratio(
            np.append(-self._standard(x), (y - self._centre) / self._scale), 0.0, over_tau=False
        )

    def _standard(self, x: Floats) -> Floats:
        return np.concatenate([x[:1], (x[1:] - self._term_centre * x[0]) / self._term_scale])

    def _ratio(
        self, top: Floats, top0: float, *, over_tau: bool, logarithmic: bool = False, shift: float = 0.0
    ) -> Ratio:
        bottom = np.zeros(self.size)
        if self._tau:
            top, top0, bottom0 = top[:-1], top0 + top[-1] * self._tau, self._tau if over_tau else 1.0
        else:
            bottom[-1], bottom0 = float(over_tau), float(not over_tau)
        return Ratio(top, top0, bottom, bottom0, logarithmic, shift)
