"""`hil life effects`: the main effects and interactions of a factorial test."""

from collections.abc import Sequence

from hil.life.commands import estimates
from hil.life.commands.answer import Answer
from hil.life.commands.estimates import bounds_text, bounds_title, value_text
from hil.life.data.table import LifeTable
from hil.life.stats.distributions import DistributionName
from hil.life.stats.factorial import Effects, effects
from notation.display import aligned
from notation.tables.cells import text_of

# What `Effects.life` is for each distribution.
_LIFE_NAMES = {"weibull": "scale", "lognormal": "median", "exponential": "mean"}


def run(
    table: LifeTable,
    factors: Sequence[str] | None,
    distribution: DistributionName,
    *,
    order: int,
    shape: float | None,
    confidence: float,
) -> Answer:
    found = effects(table, factors, distribution, order=order, shape=shape, confidence=confidence)
    lives = {
        name: {level: found.life({name: level}) for level in levels} for name, levels in found.levels.items()
    }
    fields = {
        "distribution": distribution,
        "confidence": confidence,
        **estimates.table_json(table),
        "factors": {
            name: [{"level": level, "life": life._asdict()} for level, life in own.items()]
            for name, own in lives.items()
        },
        "effects": [
            {
                "factors": effect.factors,
                "ratio": estimates.optional_json(effect.ratio),
                **effect.test._asdict(),
                "standardized": effect.standardized,
            }
            for effect in found.effects
        ],
        "critical": found.critical,
    }
    levels = [
        (f"{name} = {text_of(level)}", value_text(life.value, table.unit), bounds_text(life))
        for name, own in lives.items()
        for level, life in own.items()
    ]
    lines = [
        *estimates.heading(table, f"Effects on {distribution} life, strongest first"),
        *_effects(found, confidence),
        "",
        *aligned([("level", _LIFE_NAMES[distribution], bounds_title(confidence)), *levels]),
    ]
    return Answer(fields, lines, found.warnings)


def _effects(found: Effects, confidence: float) -> list[str]:
    rows = [("effect", "life ratio", bounds_title(confidence), "p", "")]
    for effect in found.effects:
        ratio = (value_text(effect.ratio.value), bounds_text(effect.ratio)) if effect.ratio else ("", "")
        mark = "significant" if effect.standardized > found.critical else ""
        rows.append((effect.name, *ratio, f"{effect.test.p_value:.2g}", mark))
    return aligned(rows)
