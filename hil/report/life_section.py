"""The life figures of one population. The statistics are loaded only where something has failed."""

from dataclasses import dataclass, field

from hil.report.figures import Plot
from hil.report.populations import Condition, Population

CONFIDENCE = 0.95

# A value, and its lower and upper bound.
Bounded = tuple[float, float, float]


@dataclass
class FitRow:
    condition: Condition
    # Shape, scale, B10 and median; or else why there are none.
    figures: tuple[Bounded, ...] = ()
    why_not: str = ""
    # The name, B10 and median of a distribution that suits the lives clearly better.
    rival: tuple[str, Bounded, Bounded] | None = None


@dataclass
class Part:
    """The life–stress models, or the effects of the factors."""

    plots: list[Plot] = field(default_factory=list)
    rows: list[dict[str, object]] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


@dataclass
class LifeSection:
    population: Population
    rows: list[FitRow]
    fits: Part = field(default_factory=Part)
    stress: Part = field(default_factory=Part)
    effects: Part = field(default_factory=Part)
    # For the verdict.
    findings: list[str] = field(default_factory=list)


def for_a_reader(message: object) -> str:
    """A message of the statistics, without its advice on the command line."""
    kept = "; ".join(part for part in str(message).split("; ") if "--" not in part and "`" not in part)
    return kept[:1].upper() + kept[1:] + "."
