"""Columns of quantities, whose unit stands in the heading: `force_N`, `Force (kN)` or `force [N]`."""

from hil.life.models.definition import Limit, require
from notation.problems import InputError, Problems
from notation.tables.reader import Column, Sheet, key_of
from notation.units import UnitError, convert, parse_unit

# Headings lose their letter case in spreadsheets, so these are known in any. Others need brackets.
_SUFFIXES = {
    key_of(unit): unit
    for unit in ("°C", "°F", "K", "s", "min", "h", "N", "kN", "lbf", "MPa", "kPa", "psi", "bar", "V", "mm")
}


def headings(*names: str) -> list[str]:
    """Each name, bare and with each known unit after it."""
    return [*names, *(f"{name}_{suffix}" for name in names for suffix in _SUFFIXES)]


def unit_of(column: Column) -> str:
    name, _, suffix = key_of(column.heading).rpartition("_")
    return column.unit or (_SUFFIXES.get(suffix, "") if name else "")


def quantities(
    sheet: Sheet, column: Column, unit: str, limit: Limit = "positive", *, assumed: str = ""
) -> list[float]:
    """The column in `unit`. Its heading must name a unit, unless one is `assumed`."""
    given = unit_of(column) or assumed
    if unit and not given:
        raise InputError(
            f"name the unit of {column.heading!r}, as in '{column.name} ({unit})'", sheet.place()
        )
    given = _SUFFIXES.get(key_of(given), given) if len(given) == 1 else given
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
            values.append(require(column.heading, convert(number, given, unit), limit, unit))
        except (InputError, UnitError) as error:
            problems.error(sheet.place(row), str(error))
    problems.raise_if_any()
    return values
