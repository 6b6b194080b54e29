"""A run's parameter, or a campaign's factor, as a column of the life table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hil.record.amendments import STRESS_CHANGES
from hil.record.export import SIMULATED
from hil.record.reader import LIFE_COLUMNS
from hil.record.rows import Row
from notation.tables.headings import HeadingUnits
from notation.units import Quantity, QuotedText, UnitError, read_value
from notation.units.unit import TEMPERATURE

_SPELLED = {"°": "", "deg": "", "Ω": "Ohm", "\u2126": "Ohm", "µ": "u", "μ": "u", "%": "percent", "/": "_per_"}
_TAKEN = (*LIFE_COLUMNS, "run", "source", STRESS_CHANGES, SIMULATED)
_PREFIXED = ("V", "A", "N", "W", "Pa", "Hz", "K", "bar", "Ω", "Ohm", "m", "s")
_SYMBOLS = (
    *(prefix + unit for prefix in ("", *"kMGmµu") for unit in _PREFIXED),
    "%",
    "min",
    "h",
    "lbf",
    "psi",
)
# The usual units that `factor_of` puts at the end of a heading. Letter case matters: `board_a` has no unit.
FACTOR_UNITS = HeadingUnits({**{unit: unit for unit in _SYMBOLS}, "C": "°C", "percent": "%"}, match_case=True)


@dataclass(frozen=True)
class Factor:
    """The column for one parameter or factor: its heading, and the unit of its numbers."""

    heading: str
    unit: str | None  # None for text

    def number(self, level: str) -> float:
        quantity = _quantity(level)
        assert quantity
        assert self.unit is not None
        return quantity.to(self.unit, difference=quantity.unit == self.unit)

    def cell(self, level: str) -> float | str:
        if self.unit is None or _quantity(level) is None:
            return str(level)
        number = self.number(level)
        return int(number) if number.is_integer() and abs(number) < 1e15 else number


def factor_of(name: str, levels: Sequence[str], *, strict: bool = False) -> Factor:
    """The column for these levels. It has the unit of the first level, but a temperature is in °C.

    Levels that cannot be converted to one unit stay text, or raise UnitError if `strict` is set.
    """
    quantities = [one for level in levels if (one := _quantity(level)) is not None]
    if not levels or len(quantities) < len(levels):
        return Factor(_free(name), None)
    first = quantities[0]
    # Kelvin under another name may be a difference, such as a tolerance.
    is_absolute = name == "temperature" or any(one.zero for one in quantities)
    unit = "°C" if is_absolute and first.dimension == TEMPERATURE else first.unit
    suffix = re.sub("|".join(_SPELLED), lambda match: _SPELLED[match[0]], "" if unit == "1" else unit)
    factor = Factor(_free(re.sub(r"\W+", "_", f"{name}_{suffix}").strip("_")), unit)
    try:
        for level in levels:
            factor.number(level)
    except UnitError:
        if strict:
            raise
        return Factor(_free(name), None)
    return factor


def factors_of(settings: Sequence[Mapping[str, str]]) -> dict[str, Factor]:
    """The column for each name that any of these runs sets."""
    names = dict.fromkeys(name for own in settings for name in own)
    return {name: factor_of(name, [own[name] for own in settings if name in own]) for name in names}


def level_of(recorded: str) -> str:
    """A recorded parameter as a level. One such as `0042` or `7A` is marked as a text.

    The record writes every quantity in one form, so another form was typed as a text.
    """
    quantity = _quantity(recorded)
    is_quantity = quantity and (recorded == str(quantity) or re.fullmatch(r"\S+ [^\d\s]\S*", recorded))
    return recorded if is_quantity or not quantity else QuotedText(recorded)


def levels_of(parameters: Mapping[str, str]) -> dict[str, str]:
    return {name: level_of(recorded) for name, recorded in parameters.items()}


def is_same_level(first: str, second: str) -> bool:
    """Whether two recorded values are equal, as texts or as quantities."""
    return str(_quantity(str(first)) or first) == str(_quantity(str(second)) or second)


def setting_of(heading: str) -> str:
    """The heading for a stress's set point, used when its measured value already has `heading`."""
    return f"set_{heading}"


def with_levels(runs: Sequence[tuple[list[Row], Mapping[str, float | str]]]) -> list[list[Row]]:
    """Add each run's levels to its rows, by heading. A level also replaces a missing measurement."""
    measured = {heading for lives, _ in runs for life in lives for heading in life}
    joined = []
    for lives, levels in runs:
        settings = {setting_of(heading): level for heading, level in levels.items() if heading in measured}
        joined.append([{**levels, **settings, **life} for life in lives])
    return joined


def _free(heading: str) -> str:
    return f"{heading}_level" if heading.lower() in _TAKEN else heading


def _quantity(level: str) -> Quantity | None:
    if isinstance(level, QuotedText):
        return None
    try:
        value = read_value(level, {})
    except UnitError:
        return None
    return value if isinstance(value, Quantity) else None
