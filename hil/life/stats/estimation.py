"""Fits a distribution to a life table, alone or with a life–stress model."""

from typing import Literal

import numpy as np

from hil.life.data.table import LifeTable
from hil.life.stats.argument_checks import check_shape
from hil.life.stats.distributions import DistributionName, distribution_named
from hil.life.stats.estimability import NoEstimate, require_estimate
from hil.life.stats.fit_result import Fit, Solved
from hil.life.stats.likelihood import Likelihood
from hil.life.stats.rank_regression import RankSolution
from hil.life.stats.solution import Bounds, BoundsName, Solution
from hil.life.stats.stress_models import ModelName, read_stress
from notation.problems import InputError, Place

MethodName = Literal["likelihood", "rank"]


def fit(
    table: LifeTable,
    distribution: DistributionName = "weibull",
    *,
    model: ModelName | None = None,
    stress: str | None = None,
    shape: float | None = None,
    confidence: float = 0.95,
    bounds: BoundsName = "likelihood",
    method: MethodName = "likelihood",
) -> Fit:
    """Fit a life distribution. Raises NoEstimate if the data have no estimate.

    `table`: the lives.
    `distribution`: "weibull", "weibull3", "lognormal", "normal" or "exponential".
    `model`: "arrhenius" or "power", if life depends on a stress.
    `stress`: the model's column. The default is `temperature_C` for Arrhenius, and otherwise `stress`.
    `shape`: a Weibull shape to assume.
    `confidence`: the level of the two-sided bounds, between 0 and 1.
    `bounds`: "likelihood" for likelihood-ratio bounds, or "fisher".
    `method`: "likelihood" for maximum likelihood, or "rank" for rank regression, which has no bounds.
    """
    law, wanted = distribution_named(distribution, stressed=model is not None), Bounds(confidence, bounds)
    check_shape(shape, distribution)
    if stress and not model:
        raise InputError("a stress needs a model; add --model arrhenius or --model power", Place("--stress"))
    if method not in ("likelihood", "rank"):
        raise InputError(f"{method!r} is neither likelihood nor rank", Place("--method"))
    if method == "rank" and (model or distribution == "weibull3"):
        raise InputError("rank regression fits neither a model nor a threshold", Place("--method"))
    load = read_stress(table, model, stress) if model else None
    if load and np.ptp(load.values) == 0:
        raise NoEstimate(
            f"every unit saw {load.column} = {load.show(load.values[0])}, so the model has no estimate; "
            "add a test at another stress, or leave --model out"
        )
    terms = load.term(load.values)[:, None] if load else None
    require_estimate(table, terms, free_shape=not (shape or law.fixed_shape), confidence=confidence)
    solved: Solved
    if method == "rank":
        solved = RankSolution(table, law, shape)
    elif distribution == "weibull3":
        from hil.life.stats.threshold import ThresholdSolution  # it loads scipy's optimisers

        solved = ThresholdSolution(table)
    else:
        solved = Solution(Likelihood(table, law, terms, shape=shape))
    return Fit(table, law, load, shape, wanted, solved)
