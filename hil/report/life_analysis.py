"""Works out the life section of one population."""

from hil.report.life_section import CONFIDENCE, FitRow, LifeSection
from hil.report.populations import Condition, Population
from notation.display import age, counted, number


def analyse_lives(population: Population) -> LifeSection:
    rows = [FitRow(one, why_not=_why_no_fit(one)) for one in population.conditions]
    section = LifeSection(population, rows)
    section.fits.cautions += population.amended
    if population.failed_at_zero:
        section.fits.cautions.append(
            f"Left out: {counted(population.failed_at_zero, 'specimen')} that failed at age 0."
        )
    if any(condition.failures for condition in population.conditions):
        # The statistics are slow to load, so they are imported only if something has failed.
        from hil.report import effects, life_stress, probability

        probability.add_to(section)
        life_stress.add_to(section)
        effects.add_to(section)
    return section


def _why_no_fit(condition: Condition) -> str:
    """Why no distribution can be fitted to these lives, or "" if one can."""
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
