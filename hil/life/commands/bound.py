"""`hil life bound`: the least life that a test with no failure shows."""

from collections.abc import Sequence

from hil.life.commands import estimates, options
from hil.life.commands.answer import Answer
from hil.life.commands.estimates import percent_text, value_text
from hil.life.data.table import LifeTable
from hil.life.stats import fit_warnings
from hil.life.stats.demonstration import zero_failure_bound
from notation.display import aligned


def run(
    table: LifeTable, shape: float, *, percents: Sequence[float], ages: Sequence[str], confidence: float
) -> Answer:
    times = [options.age(age, table.unit, "--time") for age in ages]
    bound = zero_failure_bound(table, shape, confidence=confidence)
    lives = [(percent, bound.b_life(percent)) for percent in percents or estimates.USUAL_PERCENTS]
    reliability = [(time, bound.reliability(time)) for time in times]
    fields = {
        "distribution": "weibull",
        "confidence": confidence,
        **estimates.table_json(table),
        "parameters": {"shape": {"value": shape}, "scale": {"lower": bound.scale}},
        "b_lives": [{"percent": percent, "lower": lower} for percent, lower in lives],
        "reliability": [{"time": time, "lower": lower} for time, lower in reliability],
    }
    rows = [
        ("scale", value_text(bound.scale, table.unit)),
        *((f"B{percent:g}", value_text(lower, table.unit)) for percent, lower in lives),
        *((f"surviving {value_text(time, table.unit)}", percent_text(lower)) for time, lower in reliability),
    ]
    lines = [
        *estimates.heading(table, f"weibull of shape {shape:g}"),
        f"With {100 * confidence:g} % confidence (one-sided), at least:",
        *aligned(rows),
    ]
    far = [warning for time in times for warning in fit_warnings.far_in_time(table, table.show(time), time)]
    return Answer(fields, lines, [*table.warnings, *far])
