"""Columns of quantities, whose unit is in the heading: `force_N`, `Force (kN)` or `force [N]`."""

from collections.abc import Callable

from notation.problems import InputError, Problems
from notation.tables.headings import HeadingUnits, key_of
from notation.tables.sheet import Column, Sheet
from notation.units import UnitError, convert, parse_unit

# Takes a column's heading, a value and its unit. Raises InputError if the value is out of range.
Check = Callable[[str, float, str], object]

# People change the letter case of headings, so these units are known in any case. Others need brackets.
USUAL_UNITS = HeadingUnits.of(
    ("°C", "°F", "K", "s", "min", "h", "N", "kN", "lbf", "MPa", "kPa", "psi", "bar", "V", "mm")
)


def quantities(sheet: Sheet, column: Column, unit: str, check: Check, *, assumed: str = "") -> list[float]:
    """The column's values, converted to `unit`. Its heading must state a unit, unless one is `assumed`."""
    given = USUAL_UNITS.unit_of(column.heading) or assumed
    if unit and not given:
        raise InputError(
            f"name the unit of {column.heading!r}, as in '{column.name} ({unit})'", sheet.place()
        )
    given = USUAL_UNITS.spellings.get(key_of(given), given) if len(given) == 1 else given
    try:
        fits = parse_unit(given).dimension == parse_unit(unit).dimension
    except UnitError:
        fits = False
    if not fits:
        expected = f"a unit such as {unit}" if unit else "no unit, or %"
        raise InputError(f"{column.heading!r} must have {expected}", sheet.place())
    values, problems = [], Problems()
    for row, number in enumerate(sheet.numbers(column)):
        try:
            values.append(convert(number, given, unit))
            check(column.heading, values[-1], unit)
        except (InputError, UnitError) as error:
            problems.error(sheet.place(row), str(error))
    problems.raise_if_any()
    return values
