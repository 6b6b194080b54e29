"""`hil life fit`: a life distribution, with B-lives and reliability."""

from collections.abc import Mapping, Sequence

from hil.life.commands import estimates, options
from hil.life.commands.answer import Answer, Json
from hil.life.commands.estimates import bounds_text, bounds_title, percent_text, value_text
from hil.life.data.table import LifeTable
from hil.life.stats import fit_warnings
from hil.life.stats.distributions import DistributionName
from hil.life.stats.estimation import MethodName, fit
from hil.life.stats.fit_result import Fit
from hil.life.stats.solution import BoundsName, Estimate
from hil.life.stats.stress_models import ModelName
from notation.display import aligned
from notation.problems import InputError, Place

_BOUNDS = {"likelihood": "likelihood-ratio", "fisher": "Fisher"}
_Estimates = Mapping[float, Estimate[float]]


def run(
    table: LifeTable,
    distribution: DistributionName,
    *,
    model: ModelName | None,
    stress: str | None,
    use: str | None,
    shape: float | None,
    percents: Sequence[float],
    ages: Sequence[str],
    confidence: float,
    bounds: BoundsName,
    method: MethodName,
) -> Answer:
    """With a model, B-lives and reliability are at the `use` condition, and are left out without one."""
    found = fit(
        table,
        distribution,
        model=model,
        stress=stress,
        shape=shape,
        confidence=confidence,
        bounds=bounds,
        method=method,
    )
    warnings = list(found.warnings)
    times = [options.age(age, table.unit, "--time") for age in ages]
    if use is not None and found.stress is None:
        raise InputError("a use condition needs --model arrhenius or --model power", Place("--use"))
    at = found.stress.parse(use) if found.stress and use is not None else None
    usual = estimates.USUAL_PERCENTS if at is not None or not found.stress else ()
    lives = {percent: found.b_life(percent, at) for percent in percents or usual}
    reliability = {time: found.reliability(time, at) for time in times}
    for percent in percents:
        warnings += fit_warnings.far_in_the_tail(table, percent)
    if found.stress and at is not None:
        warnings += fit_warnings.far_in_stress(table, found.stress, at)
    else:
        asked = {f"B{percent:g}": lives[percent].value for percent in percents if percent != 50}
        for what, time in (asked | {table.show(time): time for time in times}).items():
            warnings += fit_warnings.far_in_time(table, what, time)
    return Answer(_json(found, at, lives, reliability), _lines(found, at, lives, reliability), warnings)


def _json(found: Fit, at: float | None, lives: _Estimates, reliability: _Estimates) -> Json:
    stress, ranked = found.stress, found.correlation is not None
    return {
        "distribution": found.distribution,
        "model": stress.model if stress else None,
        "method": "rank" if ranked else "likelihood",
        "bounds": None if ranked else found.bounds,
        "confidence": found.confidence,
        **estimates.table_json(found.table),
        "loglik": found.loglik,
        "aic": found.aic,
        "correlation": found.correlation,
        "parameters": estimates.parameters_json(found),
        "fixed": ["shape"] if found.fixed_shape else [],
        "stress": {"column": stress.column, "unit": stress.unit, "use": at} if stress else None,
        "common_shape": estimates.optional_json(found.common_shape),
        "b_lives": [{"percent": percent, **one._asdict()} for percent, one in lives.items()],
        "reliability": [{"time": time, **one._asdict()} for time, one in reliability.items()],
    }


def _lines(found: Fit, at: float | None, lives: _Estimates, reliability: _Estimates) -> list[str]:
    unit, stress, ranked = found.table.unit, found.stress, found.correlation is not None
    timed = {"scale", "mean", "threshold", *(("mu", "sigma") if found.distribution == "normal" else ())}
    rows = [("", "value", "" if ranked else bounds_title(found.confidence, _BOUNDS[found.bounds]))]
    for name, one in found.parameters.items():
        bounds = "fixed" if name == "shape" and found.fixed_shape else bounds_text(one)
        rows.append((name, value_text(one.value, unit if name in timed else ""), bounds))
    use = f" at {value_text(at, stress.unit)}" if stress and at is not None else ""
    for percent, one in lives.items():
        rows.append((f"B{percent:g}{use}", value_text(one.value, unit), bounds_text(one)))
    for time, one in reliability.items():
        name = f"surviving {value_text(time, unit)}{use}"
        rows.append((name, percent_text(one.value), bounds_text(one, percent_text)))
    model = f", {stress.model} in {stress.column}" if stress else ""
    method = "rank regression" if ranked else "maximum likelihood"
    lines = [*estimates.heading(found.table, f"{found.distribution}{model}, by {method}"), *aligned(rows)]
    if ranked:
        lines.append(f"correlation {found.correlation:.4f}; for bounds, leave --method out")
    else:
        lines.append(f"log-likelihood {found.loglik:.4f}")
    lines += estimates.shape_verdict(found.common_shape, found.confidence)
    if stress and not use:
        lines.append("for life at a use condition, add --use")
    return lines
