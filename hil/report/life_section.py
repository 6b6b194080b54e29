"""The life figures of one population. The statistics are loaded only where something has failed."""

from dataclasses import dataclass, field

from hil.report.figures import Plot
from hil.report.populations import Condition, Population
from notation.display import age, counted, number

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


def life_section(population: Population) -> LifeSection:
    rows = [FitRow(one, why_not=_too_little(one)) for one in population.conditions]
    section = LifeSection(population, rows)
    if population.stillborn:
        section.fits.cautions.append(
            f"Left out: {counted(population.stillborn, 'specimen')} that failed at age 0."
        )
    if any(condition.failures for condition in population.conditions):
        from hil.report import effects, life_stress, probability

        probability.add_to(section)
        life_stress.add_to(section)
        effects.add_to(section)
    return section


def for_a_reader(message: object) -> str:
    """A message of the statistics, without its advice on the command line."""
    kept = "; ".join(part for part in str(message).split("; ") if "--" not in part and "`" not in part)
    return kept[:1].upper() + kept[1:] + "."


def _too_little(condition: Condition) -> str:
    if len(condition.lives) == 1:
        (one,) = condition.lives
        verb = "failed at" if condition.failures else "survived"
        return f"One specimen gives no distribution. It {verb} {age(one['life'], one['unit'])}."
    if condition.failures:
        return ""
    # The success-run bound, which assumes no distribution.
    least = 100 * (1 - CONFIDENCE) ** (1 / len(condition.lives))
    youngest = min(condition.lives, key=lambda one: one["life"])
    return (
        f"No specimen failed, so no life can be estimated. With {100 * CONFIDENCE:g} % confidence, "
        f"at least {number(least)} % survive {age(youngest['life'], youngest['unit'])}."
    )
