"""What a fit gives: parameters, B-lives and reliability, each with bounds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike

from hil.life.data.factors import setting_of
from hil.life.data.table import LifeTable
from hil.life.stats import fit_warnings
from hil.life.stats.argument_checks import check_percent
from hil.life.stats.distributions import Distribution, Floats
from hil.life.stats.likelihood import Likelihood, Ratio
from hil.life.stats.significance import Significance, common_shape_test
from hil.life.stats.solution import Bounds, Estimate, Target, exponential_of
from hil.life.stats.stress_models import Stress
from notation.problems import InputError, Place

Many = Sequence[float] | Floats

_MAX_STRESS_LEVELS = 20


class Solved(Protocol):
    """What a `Fit` needs from a method of estimation. `size` is the number of free parameters."""

    @property
    def loglik(self) -> float: ...

    @property
    def size(self) -> int: ...

    def value(self, target: Target) -> float: ...

    def estimate(self, target: Target, bounds: Bounds) -> Estimate[float]: ...


class Fit:
    """A fitted life distribution, as `life.fit` returns it.

    It has `parameters`, `b_life(percent, at)` and `reliability(time, at)`, each with bounds that are
    calculated on first use. `at` is the stress, for a fit with a model: in °C for Arrhenius, and otherwise in
    the unit of its column.
    """

    def __init__(
        self,
        table: LifeTable,
        law: Distribution,
        stress: Stress | None,
        shape: float | None,
        bounds: Bounds,
        solved: Solved,
    ) -> None:
        self.table, self.distribution, self.stress = table, law.name, stress
        self.confidence, self.bounds, self.loglik = bounds.confidence, bounds.kind, solved.loglik
        self.fixed_shape = shape
        self.aic = 2 * solved.size - 2 * solved.loglik
        self.correlation: float | None = getattr(solved, "correlation", None)
        self._law, self._bounds, self._solved = law, bounds, solved

    def __repr__(self) -> str:
        return f"<Fit {self.distribution} to {self.table.failures} failures in {self.table.units} units>"

    @cached_property
    def parameters(self) -> dict[str, Estimate[float]]:
        """The estimates by name. Both bounds of a fixed shape equal it, and rank regression gives NaN."""
        found: dict[str, Estimate[float]] = {}
        if shape := self.fixed_shape:
            found["shape"] = Estimate(shape, shape, shape)
        elif self._law.spread == "shape":
            found["shape"] = exponential_of(self._estimate(Likelihood.log_shape))
        if self.stress:
            found["intercept"] = self._coefficient(1.0, 0.0)
            found[self.stress.slope_name] = self._coefficient(0.0, 1.0)
        else:
            location = self._coefficient(1.0)
            found[self._law.location] = location if self._law.location == "mu" else exponential_of(location)
        if self._law.spread == "sigma":
            value, lower, upper = self._estimate(Likelihood.log_shape)
            found["sigma"] = exponential_of(Estimate(-value, -upper, -lower))
        if threshold := getattr(self._solved, "threshold_estimate", None):
            found["threshold"] = threshold(self._bounds)
        return found

    @overload
    def b_life(self, percent: float, at: float | None = None) -> Estimate[float]: ...
    @overload
    def b_life(self, percent: Many, at: float | Many | None = None) -> Estimate[Floats]: ...
    @overload
    def b_life(self, percent: float, at: Many) -> Estimate[Floats]: ...
    def b_life(self, percent: float | Many, at: float | Many | None = None) -> Estimate[Any]:
        """The age by which that percentage has failed. Arrays of either argument give a band."""
        percents = np.asarray(percent, dtype=np.float64)
        for one in percents.flat:
            check_percent(one)
        found = self._each(self.score(percents / 100), at, _life)
        with np.errstate(over="ignore"):
            return _plain(np.exp(found) if self._law.logarithmic else found)

    @overload
    def reliability(self, time: float, at: float | None = None) -> Estimate[float]: ...
    @overload
    def reliability(self, time: Many, at: float | Many | None = None) -> Estimate[Floats]: ...
    @overload
    def reliability(self, time: float, at: Many) -> Estimate[Floats]: ...
    def reliability(self, time: float | Many, at: float | Many | None = None) -> Estimate[Any]:
        """The fraction that survives to that age. Arrays of either argument give a band."""
        times = np.asarray(time, dtype=np.float64)
        if not np.all((times >= 0) & np.isfinite(times)):
            raise InputError("an age must be a finite number, 0 or more", Place("--time"))
        scores = self._each(times, at, lambda x, age: lambda likelihood: likelihood.score(x, age))
        return _plain(self._law.family.survival(scores[[0, 2, 1]]))

    def score(self, fraction: ArrayLike) -> Floats:
        """The axis of a probability plot, on which this distribution is straight against ln t (normal: t)."""
        return self._law.family.score(np.asarray(fraction, dtype=np.float64))

    @cached_property
    def common_shape(self) -> Significance | None:
        """Whether every stress has the same shape. None without two stresses that can each be fitted."""
        if not self.stress or self.fixed_shape or not self._law.spread:
            return None
        levels, level_of = np.unique(self.stress.values, return_inverse=True)
        is_measured = setting_of(self.stress.column) in self.table.columns
        if len(levels) <= _MAX_STRESS_LEVELS and not is_measured:
            return common_shape_test(self.table, self._law, level_of)
        # Each specimen has a measured stress of its own: compare the runs, with the model's effect taken out.
        if "run" not in self.table.columns or "" in self.table.columns["run"]:
            return None
        terms = self.stress.term(self.stress.values)
        factor = np.exp(self._slope() * (terms.mean() - terms))
        adjusted = replace(self.table, time=self.table.time * factor, last_ok=self.table.last_ok * factor)
        return common_shape_test(adjusted, self._law, self.table.levels("run")[1])

    @cached_property
    def warnings(self) -> list[str]:
        found = [*self.table.warnings, *fit_warnings.few_failures(self.table, self._solved.size)]
        if self.stress:
            return found + fit_warnings.about_model(self._slope(), self.common_shape, self.confidence)
        median = self._solved.value(_life(np.ones(1), float(self.score(0.5))))
        median = math.exp(min(median, 700)) if self._law.logarithmic else median
        if (threshold := getattr(self._solved, "threshold", None)) is not None:
            found += fit_warnings.about_threshold(
                threshold, math.exp(self._solved.value(Likelihood.log_shape))
            )
        return found + fit_warnings.far_in_time(self.table, "the median life", median)

    def _slope(self) -> float:
        return self._solved.value(lambda likelihood: likelihood.quantile(np.array([0.0, 1.0])))

    def _estimate(self, target: Target) -> Estimate[float]:
        return self._solved.estimate(target, self._bounds)

    def _coefficient(self, *x: float) -> Estimate[float]:
        return self._estimate(lambda likelihood: likelihood.quantile(np.array(x)))

    def _each(
        self, values: Floats, at: float | Many | None, target: Callable[[Floats, float], Target]
    ) -> Floats:
        """Value, lower and upper along the first axis."""
        if self.stress and at is None:
            raise InputError(f"life depends on {self.stress.column}; say at which stress", Place("--use"))
        if not self.stress and at is not None:
            raise InputError("a use condition needs a model; add --model", Place("--use"))
        term = self.stress.term(at) if self.stress and at is not None else 0.0
        values, terms = np.broadcast_arrays(values, term)
        found = [
            self._estimate(target(np.array([1.0, term] if self.stress else [1.0]), float(value)))
            for value, term in zip(values.ravel(), terms.ravel(), strict=True)
        ]
        return np.array(found, dtype=np.float64).T.reshape(3, *values.shape)


def _life(x: Floats, z: float) -> Target:
    def target(likelihood: Likelihood) -> Ratio:
        return likelihood.quantile(x, z, shift=likelihood.threshold)

    return target


def _plain(found: Floats) -> Estimate[Any]:
    return Estimate(*(found.tolist() if found.ndim == 1 else found))
