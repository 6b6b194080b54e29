"""The parts of JSON and text that the commands for life statistics share."""

import math
from collections.abc import Callable

from hil.life.commands.answer import Json, simulation_notice
from hil.life.data.table import LifeTable
from hil.life.stats.fit_result import Fit
from hil.life.stats.significance import Significance
from hil.life.stats.solution import Estimate
from notation.display import amount, rounded

# The B-lives that are given when --b-life is left out.
USUAL_PERCENTS = (10.0, 50.0)


def table_json(table: LifeTable) -> Json:
    return {
        "simulated": table.simulated,
        "unit": table.unit,
        "units": table.units,
        "failures": table.failures,
    }


def parameters_json(fit: Fit) -> Json:
    return {name: estimate._asdict() for name, estimate in fit.parameters.items()}


def optional_json(value: Estimate[float] | Significance | None) -> Json | None:
    return value._asdict() if value else None


def heading(table: LifeTable, title: str) -> list[str]:
    return [*simulation_notice(table.simulated), f"{title}: {table.failures} of {table.units} units failed"]


def value_text(value: float, unit: str = "") -> str:
    return amount(value, unit, 6 if abs(value) >= 1000 else 5)


def percent_text(fraction: float) -> str:
    """A fraction as a percentage, with enough digits that 99.999 % is not shown as 100 %."""
    nines = min(int(-math.log10(1 - fraction)), 9) if 0 < fraction < 1 else 0
    return f"{rounded(100 * fraction, max(4, nines + 2))} %"


def bounds_title(confidence: float, kind: str = "") -> str:
    return " ".join(filter(None, [f"{100 * confidence:g} %", kind, "bounds"]))


def bounds_text(estimate: Estimate[float], text: Callable[[float], str] = value_text) -> str:
    return "" if math.isnan(estimate.lower) else f"{text(estimate.lower)} to {text(estimate.upper)}"


def parameters_text(fit: Fit) -> str:
    return ", ".join(f"{name} {value_text(one.value)}" for name, one in fit.parameters.items())


def verdict(test: Significance, confidence: float, rejected: str, kept: str) -> str:
    """The words for a test that rejects the simpler model, or for one that keeps it, and the p-value."""
    return f"{rejected if test.p_value < 1 - confidence else kept} (p = {test.p_value:.2g})"


def shape_verdict(test: Significance | None, confidence: float) -> list[str]:
    if test is None:
        return []
    return [verdict(test, confidence, "the shape is not common", "the data agree with a common shape")]
