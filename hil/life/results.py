"""What `hil life fit`, `rank`, `compare`, `effects` and `bound` print with --json."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from hil.life.ages import read_age
from hil.life.data.table import LifeTable
from hil.life.stats import fit_warnings
from hil.life.stats.demonstration import zero_failure_bound
from hil.life.stats.fit_result import Fit
from hil.life.stats.significance import Significance
from hil.life.stats.solution import Estimate
from notation.problems import InputError, Place

if TYPE_CHECKING:
    from hil.life.stats.comparison import Comparison
    from hil.life.stats.factorial import Effects
    from hil.life.stats.ranking import Ranking

Result = dict[str, Any]

USUAL_PERCENTS = (10.0, 50.0)


def of_fit(fit: Fit, percents: Sequence[float], ages: Sequence[str], use: str | None) -> Result:
    """With a model, B-lives and reliability are at the `use` condition, and are left out without one."""
    table, stress, warnings = fit.table, fit.stress, list(fit.warnings)
    times = [read_age(age, table.unit, "--time") for age in ages]
    if use is not None and stress is None:
        raise InputError("a use condition needs --model arrhenius or --model power", Place("--use"))
    at = stress.parse(use) if stress and use is not None else None
    usual = USUAL_PERCENTS if at is not None or not stress else ()
    lives = {percent: fit.b_life(percent, at) for percent in percents or usual}
    reliability = {time: fit.reliability(time, at) for time in times}
    for percent in percents:
        warnings += fit_warnings.far_in_the_tail(table, percent)
    if stress and at is not None:
        warnings += fit_warnings.far_in_stress(table, stress, at)
    else:
        asked = {f"B{percent:g}": lives[percent].value for percent in percents if percent != 50}
        for what, time in (asked | {table.show(time): time for time in times}).items():
            warnings += fit_warnings.far_in_time(table, what, time)
    ranked = fit.correlation is not None
    return {
        "distribution": fit.distribution,
        "model": stress.model if stress else None,
        "method": "rank" if ranked else "likelihood",
        "bounds": None if ranked else fit.bounds,
        "confidence": fit.confidence,
        **_about(table),
        "loglik": fit.loglik,
        "aic": fit.aic,
        "correlation": fit.correlation,
        "parameters": _parameters(fit),
        "fixed": ["shape"] if fit.fixed_shape else [],
        "stress": {"column": stress.column, "unit": stress.unit, "use": at} if stress else None,
        "common_shape": _plain(fit.common_shape),
        "b_lives": [{"percent": percent, **one._asdict()} for percent, one in lives.items()],
        "reliability": [{"time": time, **one._asdict()} for time, one in reliability.items()],
        "warnings": warnings,
    }


def of_ranking(ranking: "Ranking") -> Result:
    best = ranking.fits[0]
    return {
        "model": best.stress.model if best.stress else None,
        "confidence": best.confidence,
        **_about(best.table),
        "ranking": [
            {
                "distribution": fit.distribution,
                "loglik": fit.loglik,
                "aic": fit.aic,
                "parameters": _parameters(fit),
            }
            for fit in ranking.fits
        ],
        "skipped": ranking.skipped,
        "warnings": best.warnings,
    }


def of_comparison(found: "Comparison", table: LifeTable, distribution: str, confidence: float) -> Result:
    return {
        "distribution": distribution,
        "confidence": confidence,
        **_about(table),
        "by": found.by,
        "groups": [
            {
                "name": group.name,
                "units": group.table.units,
                "failures": group.table.failures,
                "ratio": _plain(group.ratio),
                "parameters": _parameters(group.fit) if group.fit else None,
            }
            for group in found.groups
        ],
        "same_life": _plain(found.same_life),
        "common_shape": _plain(found.common_shape),
        "warnings": found.warnings,
    }


def of_effects(found: "Effects", table: LifeTable, distribution: str, confidence: float) -> Result:
    return {
        "distribution": distribution,
        "confidence": confidence,
        **_about(table),
        "factors": {
            name: [{"level": level, "life": _plain(found.life({name: level}))} for level in levels]
            for name, levels in found.levels.items()
        },
        "effects": [
            {
                "factors": effect.factors,
                "ratio": _plain(effect.ratio),
                **effect.test._asdict(),
                "standardized": effect.standardized,
            }
            for effect in found.effects
        ],
        "critical": found.critical,
        "warnings": found.warnings,
    }


def of_bound(
    table: LifeTable, shape: float, confidence: float, percents: Sequence[float], ages: Sequence[str]
) -> Result:
    times = [read_age(age, table.unit, "--time") for age in ages]
    bound = zero_failure_bound(table, shape, confidence=confidence)
    far = [warning for time in times for warning in fit_warnings.far_in_time(table, table.show(time), time)]
    return {
        "distribution": "weibull",
        "confidence": confidence,
        **_about(table),
        "parameters": {"shape": {"value": shape}, "scale": {"lower": bound.scale}},
        "b_lives": [{"percent": one, "lower": bound.b_life(one)} for one in percents or USUAL_PERCENTS],
        "reliability": [{"time": time, "lower": bound.reliability(time)} for time in times],
        "warnings": [*table.warnings, *far],
    }


def _about(table: LifeTable) -> Result:
    return {
        "simulated": table.simulated,
        "unit": table.unit,
        "units": table.units,
        "failures": table.failures,
    }


def _parameters(fit: Fit) -> Result:
    return {name: estimate._asdict() for name, estimate in fit.parameters.items()}


def _plain(value: Estimate[float] | Significance | None) -> Result | None:
    return value._asdict() if value else None
