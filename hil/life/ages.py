"""Ages as people type them on the command line."""

from notation.problems import InputError, Place
from notation.units import UnitError, evaluate


def read_age(text: str, unit: str, option: str) -> float:
    """In the lives' `unit`, which a plain number has too."""
    try:
        quantity = evaluate(text)
        if quantity.unit == "%":
            raise UnitError("a percentage is no age; for the age by which so many fail, use --b-life")
        if quantity.dimension and not unit:
            raise UnitError("the lives name no unit of time; give a plain number in their unit")
        return quantity.to(unit if quantity.unit else "")
    except UnitError as error:
        raise InputError(str(error), Place(option)) from None


def read_plan_ages(life: str, duration: str | None) -> tuple[float, str, float | None]:
    """A life and a duration, both in the unit that is also given: h, cycles, or none."""
    option = "--life"
    try:
        quantity = evaluate(life)
        unit = "h" if quantity.dimension else "cycles" if quantity.unit else ""
        age, option = quantity.to(unit), "--duration"
        return age, unit, None if duration is None else evaluate(duration).to(unit)
    except UnitError as error:
        raise InputError(str(error), Place(option)) from None
