"""`hil life plan`: the sample size and duration of a test that demonstrates a reliability."""

from hil.life.commands import options
from hil.life.commands.answer import Answer
from hil.life.commands.estimates import value_text
from hil.life.stats.demonstration import plan


def run(
    life: str,
    reliability: float,
    *,
    confidence: float,
    shape: float | None,
    units: int | None,
    duration: str | None,
    failures: int,
    acceleration: float,
) -> Answer:
    age, unit, available = options.plan_ages(life, duration)
    found = plan(
        age,
        reliability,
        confidence=confidence,
        shape=shape,
        units=units,
        duration=available,
        failures=failures,
        acceleration=acceleration,
    )
    fields = {
        **vars(found),
        "life": age,
        "unit": unit,
        "reliability": reliability,
        "confidence": confidence,
        "shape": shape,
        "acceleration": acceleration,
    }
    allowed = f"at most {found.failures} may fail" if found.failures else "none may fail"
    lines = [
        f"Test {found.units} units for {value_text(found.duration, unit)}; {allowed}.",
        f"That shows, with {100 * confidence:g} % confidence, "
        f"that {100 * reliability:g} % survive {value_text(age, unit)} in use.",
    ]
    return Answer(fields, lines, warnings=())
