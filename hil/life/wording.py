"""The results of `hil.life.results`, as text."""

import math
from typing import Any

from notation.display import aligned, amount
from notation.tables.cells import text_of

Result = dict[str, Any]

_BOUNDS = {"likelihood": "likelihood-ratio", "fisher": "Fisher"}


def fit_text(result: Result) -> str:
    unit, stress, ranked = result["unit"], result["stress"], result["method"] == "rank"
    timed = {"scale", "mean", "threshold", *(("mu", "sigma") if result["distribution"] == "normal" else ())}
    rows = [("", "value", "" if ranked else _bounds_title(result, _BOUNDS[result["bounds"]]))]
    for name, one in result["parameters"].items():
        bounds = "fixed" if name in result["fixed"] else _range(one)
        rows.append((name, _amount(one["value"], unit if name in timed else ""), bounds))
    use = f" at {_amount(stress['use'], stress['unit'])}" if stress and stress["use"] is not None else ""
    for one in result["b_lives"]:
        rows.append((f"B{one['percent']:g}{use}", _amount(one["value"], unit), _range(one)))
    for one in result["reliability"]:
        name = f"surviving {_amount(one['time'], unit)}{use}"
        rows.append((name, _percent(one["value"]), _range(one, percent=True)))
    model = f", {result['model']} in {stress['column']}" if stress else ""
    method = "rank regression" if ranked else "maximum likelihood"
    lines = [*_heading(result, f"{result['distribution']}{model}, by {method}"), *aligned(rows)]
    if ranked:
        lines.append(f"correlation {result['correlation']:.4f}; for bounds, leave --method out")
    else:
        lines.append(f"log-likelihood {result['loglik']:.4f}")
    if result["common_shape"]:
        lines.append(_shape_verdict(result))
    if stress and not use:
        lines.append("for life at a use condition, add --use")
    return "\n".join(lines)


def ranking_text(result: Result) -> str:
    best = result["ranking"][0]["aic"]
    rows = [("", "AIC", "behind", "log-likelihood", "")]
    for one in result["ranking"]:
        figures = (f"{one['aic']:.2f}", f"{one['aic'] - best:.2f}", f"{one['loglik']:.3f}")
        rows.append((one["distribution"], *figures, _values(one["parameters"])))
    lines = [*_heading(result, "Distributions, best first"), *aligned(rows)]
    lines += [f"{name} is skipped: {reason}" for name, reason in result["skipped"].items()]
    return "\n".join([*lines, "The data hardly tell apart those less than 2 behind."])


def comparison_text(result: Result) -> str:
    rows = [(result["by"], "failed", "life ratio", _bounds_title(result), "fitted alone")]
    for index, group in enumerate(result["groups"]):
        ratio, alone = group["ratio"], _values(group["parameters"]) if group["parameters"] else "no estimate"
        failed = f"{group['failures']} of {group['units']}"
        rows.append((group["name"], failed, _amount(ratio["value"]), _range(ratio) if index else "", alone))
    lines = [*_heading(result, f"{result['distribution']} with a common shape"), *aligned(rows)]
    lines.append(_verdict(result, "same_life", "the lives differ", "the data show no difference in life"))
    return "\n".join([*lines, _shape_verdict(result)] if result["common_shape"] else lines)


def effects_text(result: Result) -> str:
    rows = [("effect", "life ratio", _bounds_title(result), "p", "")]
    for one in result["effects"]:
        ratio = (_amount(one["ratio"]["value"]), _range(one["ratio"])) if one["ratio"] else ("", "")
        mark = "significant" if one["standardized"] > result["critical"] else ""
        rows.append((" × ".join(one["factors"]), *ratio, f"{one['p_value']:.2g}", mark))
    life = {"weibull": "scale", "lognormal": "median", "exponential": "mean"}[result["distribution"]]
    means = [("level", life, _bounds_title(result))]
    for name, levels in result["factors"].items():
        for one in levels:
            value = _amount(one["life"]["value"], result["unit"])
            means.append((f"{name} = {text_of(one['level'])}", value, _range(one["life"])))
    heading = _heading(result, f"Effects on {result['distribution']} life, strongest first")
    return "\n".join([*heading, *aligned(rows), "", *aligned(means)])


def bound_text(result: Result) -> str:
    unit, shape = result["unit"], result["parameters"]["shape"]["value"]
    rows = [("scale", _amount(result["parameters"]["scale"]["lower"], unit))]
    rows += [(f"B{one['percent']:g}", _amount(one["lower"], unit)) for one in result["b_lives"]]
    rows += [
        (f"surviving {_amount(one['time'], unit)}", _percent(one["lower"])) for one in result["reliability"]
    ]
    confidence = f"With {100 * result['confidence']:g} % confidence (one-sided), at least:"
    return "\n".join([*_heading(result, f"weibull of shape {shape:g}"), confidence, *aligned(rows)])


def plan_text(result: Result) -> str:
    allowed = f"at most {result['failures']} may fail" if result["failures"] else "none may fail"
    return (
        f"Test {result['units']} units for {_amount(result['duration'], result['unit'])}; {allowed}.\n"
        f"That shows, with {100 * result['confidence']:g} % confidence, "
        f"that {100 * result['reliability']:g} % survive {_amount(result['life'], result['unit'])} in use."
    )


def simulation_notice(result: Result) -> list[str]:
    return ["SIMULATED: this comes from the simulator, not from hardware"] if result["simulated"] else []


def _heading(result: Result, title: str) -> list[str]:
    return [
        *simulation_notice(result),
        f"{title}: {result['failures']} of {result['units']} units failed",
    ]


def _verdict(result: Result, test: str, rejected: str, kept: str) -> str:
    p_value = result[test]["p_value"]
    return f"{rejected if p_value < 1 - result['confidence'] else kept} (p = {p_value:.2g})"


def _shape_verdict(result: Result) -> str:
    return _verdict(result, "common_shape", "the shape is not common", "the data agree with a common shape")


def _bounds_title(result: Result, kind: str = "") -> str:
    return " ".join(filter(None, [f"{100 * result['confidence']:g} %", kind, "bounds"]))


def _values(parameters: Result) -> str:
    return ", ".join(f"{name} {_amount(one['value'])}" for name, one in parameters.items())


def _range(estimate: Result, *, percent: bool = False) -> str:
    if math.isnan(estimate["lower"]):
        return ""
    return " to ".join((_percent if percent else _amount)(estimate[end]) for end in ("lower", "upper"))


def _amount(value: float, unit: str = "") -> str:
    return amount(value, unit, 6 if abs(value) >= 1000 else 5)


def _percent(fraction: float) -> str:
    """With enough nines that nearly all is not shown as all."""
    nines = min(int(-math.log10(1 - fraction)), 9) if 0 < fraction < 1 else 0
    return f"{100 * fraction:.{max(4, nines + 2)}g} %"
