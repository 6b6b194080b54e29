"""`hil life compare`: whether groups differ in life."""

from hil.life.commands import estimates
from hil.life.commands.answer import Answer
from hil.life.commands.estimates import bounds_text, bounds_title, value_text
from hil.life.data.table import LifeTable
from hil.life.stats.comparison import Comparison, compare
from hil.life.stats.distributions import DistributionName
from notation.display import aligned


def run(
    table: LifeTable, by: str, distribution: DistributionName, *, shape: float | None, confidence: float
) -> Answer:
    found = compare(table, by, distribution, shape=shape, confidence=confidence)
    fields = {
        "distribution": distribution,
        "confidence": confidence,
        **estimates.table_json(table),
        "by": found.by,
        "groups": [
            {
                "name": group.name,
                "units": group.table.units,
                "failures": group.table.failures,
                "ratio": group.ratio._asdict(),
                "parameters": estimates.parameters_json(group.fit) if group.fit else None,
            }
            for group in found.groups
        ],
        "same_life": found.same_life._asdict(),
        "common_shape": estimates.optional_json(found.common_shape),
    }
    lines = [
        *estimates.heading(table, f"{distribution} with a common shape"),
        *_groups(found, confidence),
        estimates.verdict(
            found.same_life, confidence, "the lives differ", "the data show no difference in life"
        ),
        *estimates.shape_verdict(found.common_shape, confidence),
    ]
    return Answer(fields, lines, found.warnings)


def _groups(found: Comparison, confidence: float) -> list[str]:
    rows = [(found.by, "failed", "life ratio", bounds_title(confidence), "fitted alone")]
    for index, group in enumerate(found.groups):
        failed = f"{group.table.failures} of {group.table.units}"
        bounds = bounds_text(group.ratio) if index else ""
        alone = estimates.parameters_text(group.fit) if group.fit else "no estimate"
        rows.append((group.name, failed, value_text(group.ratio.value), bounds, alone))
    return aligned(rows)
