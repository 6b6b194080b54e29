"""Whether groups differ in life, and by how much."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hil.life.data.table import LifeTable
from hil.life.stats import fit_warnings
from hil.life.stats.argument_checks import check_shape
from hil.life.stats.distributions import DistributionName, distribution_named
from hil.life.stats.estimability import NoEstimate
from hil.life.stats.estimation import fit
from hil.life.stats.fit_result import Fit
from hil.life.stats.likelihood import Likelihood
from hil.life.stats.significance import MAX_GROUPS, Significance, common_shape_test, indicators, solve
from hil.life.stats.solution import Bounds, Estimate, exponential_of
from notation.problems import InputError


@dataclass(frozen=True)
class Group:
    """One group of a comparison.

    `ratio` is its life over that of the first group, with a common shape. `fit` is the fit to this group
    alone, or None if that has no estimate.
    """

    name: str
    table: LifeTable
    ratio: Estimate[float]
    fit: Fit | None


@dataclass(frozen=True)
class Comparison:
    """The result of `compare`.

    `by`: the column that defines the groups.
    `groups`: each group, with its life as a ratio to that of the first.
    `same_life`: the test that all groups have the same life. It assumes a common shape.
    `common_shape`: the test of that assumption, or None unless two groups can each be fitted alone.
    """

    by: str
    groups: list[Group]
    same_life: Significance
    common_shape: Significance | None
    warnings: list[str]


def compare(
    table: LifeTable,
    by: str = "source",
    distribution: DistributionName = "weibull",
    *,
    shape: float | None = None,
    confidence: float = 0.95,
) -> Comparison:
    """Test whether groups differ in life, and estimate the ratios of their lives.

    `table`: the lives.
    `by`: the column whose values are the groups. By default, each file or run is a group.
    `distribution`: "weibull", "lognormal" or "exponential".
    `shape`: a Weibull shape to assume.
    `confidence`: the level of the two-sided bounds, between 0 and 1.
    """
    law, bounds = distribution_named(distribution, stressed=True), Bounds(confidence)
    check_shape(shape, distribution)
    by = table.factor(by, "--by")
    levels, group_of = table.levels(by)
    others = ", ".join(name for name in table.varied(MAX_GROUPS) if name != by)
    regroup = f"; or group by one of {others} with --by" if others else ""
    if not 2 <= len(levels) <= MAX_GROUPS:
        raise InputError(
            f"a comparison needs 2 to {MAX_GROUPS} groups, and {by} gives {len(levels)}; "
            f"name two files or runs{regroup}"
        )
    parts = replace(table, warnings=()).groups(by)
    for name, part in parts.items():
        if not part.failures:
            raise NoEstimate(
                f"no unit of {name!r} failed, so its life has no finite estimate to compare; "
                "`hil life bound` gives its zero-failure bound"
            )
    try:
        shared, pooled = solve(table, law, indicators(group_of), shape), solve(table, law, shape=shape)
    except NoEstimate as error:
        raise NoEstimate(f"{error}{regroup}") from None
    groups = []
    for index, (name, part) in enumerate(parts.items()):
        contrast = partial(Likelihood.quantile, x=np.eye(len(parts))[index])
        ratio = exponential_of(shared.estimate(contrast, bounds)) if index else Estimate(1.0, 1.0, 1.0)
        try:
            alone = fit(part, distribution, shape=shape, confidence=confidence)
        except NoEstimate:
            alone = None
        groups.append(Group(name, part, ratio, alone))
    shapes = common_shape_test(table, law, group_of) if law.spread and not shape else None
    warnings = [
        *table.warnings,
        *fit_warnings.few_failures(table, shared.size),
        *fit_warnings.about_shapes(shapes, confidence),
    ]
    return Comparison(
        by, groups, Significance.of(pooled.loglik, shared.loglik, len(parts) - 1), shapes, warnings
    )
