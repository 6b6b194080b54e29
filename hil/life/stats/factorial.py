"""Main effects and interactions of a factorial test on ln(life), with censoring."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray
from scipy import special

from hil.life.data.table import LifeTable
from hil.life.stats import fit_warnings
from hil.life.stats.argument_checks import check_shape
from hil.life.stats.distributions import DistributionName, Floats, distribution_named
from hil.life.stats.estimability import NoEstimate
from hil.life.stats.likelihood import Likelihood
from hil.life.stats.significance import Significance, solve
from hil.life.stats.solution import Bounds, Estimate, Solution, exponential_of
from notation.problems import InputError, Place
from notation.tables.cells import Cell, text_of

Term = tuple[str, ...]

_MAX_LEVELS, _MAX_FACTORS, _MAX_COLUMNS = 12, 12, 200


@dataclass(frozen=True)
class Effect:
    """The effect of one factor, or of an interaction.

    If each factor has two levels, `ratio` is the life at +1 over the life at −1. `standardized` is the normal
    score that has the test's p-value, and is the length of the bar in a Pareto plot.
    """

    factors: Term
    ratio: Estimate[float] | None
    test: Significance
    standardized: float

    @property
    def name(self) -> str:
        return " × ".join(self.factors)


@dataclass(frozen=True)
class Effects:
    """The result of `effects`.

    `levels`: the levels of each factor.
    `effects`: the main effects and the interactions, the strongest first.
    `critical`: an effect is significant if its `standardized` is above this value.
    """

    levels: dict[str, list[Cell]]
    effects: list[Effect]
    critical: float
    warnings: list[str]
    _terms: list[Term] = field(repr=False)
    _solution: Solution = field(repr=False)
    _bounds: Bounds = field(repr=False)

    def life(self, at: Mapping[str, Cell]) -> Estimate[float]:
        """The scale (lognormal: the median) at these levels, as a geometric mean over the other factors."""
        codes = {name: np.zeros((1, len(levels) - 1)) for name, levels in self.levels.items()}
        for name, level in at.items():
            if level not in self.levels.get(name, ()):
                raise InputError(f"{name} = {text_of(level)} is not a level of this test")
            codes[name] = _coded(np.array([self.levels[name].index(level)]), len(self.levels[name]))
        x = np.append(1.0, _design(codes, self._terms, 1))
        return exponential_of(self._solution.estimate(partial(Likelihood.quantile, x=x), self._bounds))


def effects(
    table: LifeTable,
    factors: Sequence[str] | None = None,
    distribution: DistributionName = "weibull",
    *,
    order: int = 2,
    shape: float | None = None,
    confidence: float = 0.95,
) -> Effects:
    """Estimate the main effects and the interactions of a factorial test.

    `table`: the lives.
    `factors`: the columns to use. The default is a campaign's factors, or else the columns that vary.
    `distribution`: "weibull", "lognormal" or "exponential".
    `order`: the largest number of factors in one interaction.
    `shape`: a Weibull shape to assume.
    `confidence`: the level of the two-sided bounds, between 0 and 1.
    """
    law, bounds = distribution_named(distribution, stressed=True), Bounds(confidence)
    check_shape(shape, distribution)
    if order < 1:
        raise InputError("give 1 for main effects alone, 2 for pairs as well, and so on", Place("--order"))
    levels, codes = _factors(table, factors)
    terms, warnings = _separable(codes, order)
    while True:
        try:
            design = _design(codes, terms, len(table))
            full = solve(table, law, design, shape)
            break
        except NoEstimate:
            if (highest := len(terms[-1])) == 1:
                raise
        terms = [term for term in terms if len(term) < highest]
        warnings.append(f"interactions of {highest} factors are left out: too few failures to estimate them")

    found, column = [], 1
    for term in terms:
        width = math.prod(codes[name].shape[1] for name in term)
        without = solve(table, law, _design(codes, [one for one in terms if one != term], len(table)), shape)
        test = Significance.of(without.loglik, full.loglik, width)
        contrast = partial(Likelihood.quantile, x=2 * np.eye(design.shape[1] + 1)[column])
        ratio = exponential_of(full.estimate(contrast, bounds)) if width == 1 else None
        found.append(Effect(term, ratio, test, _standardized(test)))
        column += width
    found.sort(key=lambda effect: -effect.standardized)
    warnings = [*table.warnings, *warnings, *fit_warnings.few_failures(table, full.size)]
    # A factor that was left out would seem to give the same life at each of its levels.
    levels = {name: own for name, own in levels.items() if (name,) in terms}
    return Effects(levels, found, bounds.z, warnings, terms, full, bounds)


def _factors(
    table: LifeTable, names: Sequence[str] | None
) -> tuple[dict[str, list[Cell]], dict[str, Floats]]:
    place = Place("--factor")
    names = names or table.varied(min(_MAX_LEVELS, max(table.units - 1, 2)))
    if not 0 < len(names) <= _MAX_FACTORS:
        raise InputError(f"name 1 to {_MAX_FACTORS} columns or parameters that the test varied", place)
    levels, codes = {}, {}
    for name in (table.factor(name, "--factor") for name in names):
        levels[name], level_of = table.levels(name)
        if not 1 < len(levels[name]) <= _MAX_LEVELS:
            raise InputError(f"a factor has 2 to {_MAX_LEVELS} levels; {name} has {len(levels[name])}", place)
        codes[name] = _coded(level_of, len(levels[name]))
    return levels, codes


def _coded(level_of: NDArray[np.intp], levels: int) -> Floats:
    """Contrasts that sum to zero over the levels: −1 and +1 where there are two."""
    return np.vstack([-np.ones(levels - 1), np.eye(levels - 1)])[level_of]


def _design(codes: Mapping[str, Floats], terms: Sequence[Term], rows: int) -> Floats:
    def crossed(left: Floats, right: Floats) -> Floats:
        return (left[:, :, None] * right[:, None, :]).reshape(rows, -1)

    return np.hstack(
        [np.empty((rows, 0)), *(reduce(crossed, [codes[name] for name in term]) for term in terms)]
    )


def _separable(codes: Mapping[str, Floats], order: int) -> tuple[list[Term], list[str]]:
    """The terms that the conditions tested can tell apart, simplest first, and a warning for the others."""
    distinct = np.unique(np.hstack(list(codes.values())), axis=0, return_index=True)[1]
    cells = {name: code[distinct] for name, code in codes.items()}
    terms: list[Term] = []
    mixed = []
    for size in range(1, min(order, len(codes)) + 1):
        for term in itertools.combinations(codes, size):
            has_parts = size == 1 or all((name,) in terms for name in term)
            if has_parts and math.prod(codes[name].shape[1] for name in term) <= _MAX_COLUMNS:
                design = np.column_stack(
                    [np.ones(len(distinct)), _design(cells, [*terms, term], len(distinct))]
                )
                if design.shape[1] <= _MAX_COLUMNS and np.linalg.matrix_rank(design) == design.shape[1]:
                    terms.append(term)
                    continue
            mixed.append(" × ".join(term))
    listed = ", ".join(mixed[:12]) + ", …" * (len(mixed) > 12)
    warning = f"left out, since the conditions tested mix them with the effects shown: {listed}"
    return terms, [warning] if mixed else []


def _standardized(test: Significance) -> float:
    if test.df == 1 or not test.p_value:
        return math.sqrt(test.statistic)
    return abs(float(special.ndtri(test.p_value / 2)))
