"""A factor as a column of the life table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from calibration.units import Quantity, UnitError, parse_unit, read_value
from hil.record.reader import LIFE_COLUMNS

_SPELLED = {"°": "", "deg": "", "Ω": "Ohm", "\u2126": "Ohm", "µ": "u", "μ": "u", "%": "percent", "/": "_per_"}
_TAKEN = (*LIFE_COLUMNS, "run")


@dataclass(frozen=True)
class Column:
    heading: str
    unit: str | None  # None for text

    def cell(self, level: str) -> float | str:
        if self.unit is None:
            return level
        quantity = _quantity(level)
        assert quantity
        number = quantity.to(self.unit, difference=quantity.unit == self.unit)
        return int(number) if number.is_integer() and abs(number) < 1e15 else number


def column_of(name: str, levels: Sequence[str]) -> Column:
    """In the unit of the first level. Raises UnitError if the others cannot be given in that."""
    quantities = [_quantity(level) for level in levels]
    first = quantities[0]
    if first is None or None in quantities:
        return Column(_free(name), None)
    is_temperature = first.dimension == parse_unit("K").dimension
    unit = "°C" if name == "temperature" and is_temperature else first.unit
    suffix = re.sub("|".join(_SPELLED), lambda match: _SPELLED[match[0]], "" if unit == "1" else unit)
    column = Column(_free(re.sub(r"\W+", "_", f"{name}_{suffix}").strip("_")), unit)
    for level in levels:
        column.cell(level)
    return column


def _free(heading: str) -> str:
    return f"{heading}_level" if heading.lower() in _TAKEN else heading


def _quantity(level: str) -> Quantity | None:
    try:
        value = read_value(level, {})
    except UnitError:
        return None
    return value if isinstance(value, Quantity) else None
