"""Reads the values of a calibration's flags. An error names the flag."""

from collections.abc import Sequence

from notation.problems import InputError, Place
from notation.units import Quantity, evaluate, show

_MOST_REFERENCES = 50


def quantity(text: str, flag: str) -> Quantity:
    try:
        return evaluate(text, {})
    except ValueError as error:
        raise InputError(str(error), Place(flag)) from None


def number(text: str, flag: str, unit: str, least: float, most: float) -> float:
    try:
        value = quantity(text, flag).to(unit)
    except ValueError as error:
        raise InputError(str(error), Place(flag)) from None
    if not least <= value <= most:
        raise InputError(f"give from {show(least, unit)} to {show(most, unit)}, not {text}", Place(flag))
    return value


def distinct(values: Sequence[float], flag: str) -> list[float]:
    """The different values besides zero, in rising order."""
    found = sorted(set(values) - {0.0})
    if len(found) > _MOST_REFERENCES:
        raise InputError(f"give at most {_MOST_REFERENCES} values", Place(flag))
    return found


def tolerance(text: str) -> float:
    """The value of --tolerance, as a fraction."""
    return number(text, "--tolerance", "%", 0, 20) / 100
