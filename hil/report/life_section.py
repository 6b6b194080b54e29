"""The contents of a report's life section, which `life_analysis` fills in."""

from dataclasses import dataclass, field

from hil.report.figures import Plot
from hil.report.populations import Condition, Population

CONFIDENCE = 0.95

# A value, and its lower and upper bound.
Bounded = tuple[float, float, float]


@dataclass
class FitRow:
    """One row of the table of fits: a condition and its Weibull figures."""

    condition: Condition
    # Shape, scale, B10 and median. If there are none, `why_not` gives the reason.
    figures: tuple[Bounded, ...] = ()
    why_not: str = ""
    # The name, B10 and median of a distribution that suits the lives clearly better.
    better_fit: tuple[str, Bounded, Bounded] | None = None


@dataclass
class Subsection:
    """The plots, table rows and cautions of the fits, the life–stress models or the effects."""

    plots: list[Plot] = field(default_factory=list)
    rows: list[dict[str, object]] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


@dataclass
class LifeSection:
    """All that the report shows of the lives of one population."""

    population: Population
    rows: list[FitRow]
    fits: Subsection = field(default_factory=Subsection)
    stress: Subsection = field(default_factory=Subsection)
    effects: Subsection = field(default_factory=Subsection)
    # Sentences for the report's summary.
    findings: list[str] = field(default_factory=list)


def without_cli_advice(message: object) -> str:
    """A message of the statistics as a sentence, without its advice about command-line flags."""
    kept = "; ".join(part for part in str(message).split("; ") if "--" not in part and "`" not in part)
    return kept[:1].upper() + kept[1:] + "."
