"""A number with a dimension, and its conversion to the plain float that the engine runs on."""

import math
from dataclasses import dataclass, replace

from notation.display import rounded, with_unit
from notation.numbers import add
from notation.units.unit import (
    RESISTANCE,
    TEMPERATURE,
    TIME,
    Dimension,
    UnitError,
    combine,
    kind_of,
    parse_unit,
)

# In a sum with a value in °C, this many kelvin or more could be a temperature or a difference.
_AMBIGUOUS_KELVIN = 200.0
# The unit that was probably meant, for each expected dimension and typed unit.
_LIKELY = {
    (TIME, "m"): "min",
    (TIME, "S"): "s",
    (TIME, "H"): "h",
    (TEMPERATURE, "F"): "°F",
    (TEMPERATURE, "°"): "°C",
    (TEMPERATURE, "k"): "K",
    (RESISTANCE, "k"): "kΩ",
}


@dataclass(frozen=True, slots=True)
class Quantity:
    """A number with a dimension, so that a value in the wrong unit is found before a run.

    `magnitude` is in SI units, counted from `zero`. So 5 °C can be used as a temperature or as a difference.
    """

    magnitude: float
    dimension: Dimension = ()
    zero: float = 0.0
    unit: str = ""  # as it was typed; empty for a plain number or a product of units

    @classmethod
    def of(cls, number: float, unit: str = "") -> "Quantity":
        parsed = parse_unit(unit)
        return cls(number * parsed.scale, parsed.dimension, parsed.zero, unit)

    @property
    def is_percentage(self) -> bool:
        return self.unit in ("%", "percent")

    def to(self, unit: str, *, difference: bool = False) -> float:
        """The number in `unit`, or a UnitError that says what was expected."""
        target = parse_unit(unit)
        if not self.unit and not self.dimension and (target.dimension or unit == "%"):
            raise UnitError(f"{self} has no unit; write, for example, {self} {unit}")
        if self.dimension != target.dimension:
            raise UnitError(self._mismatch(unit))
        number = self.magnitude / target.scale
        if not difference and self.zero != target.zero:
            number = round(number + (self.zero - target.zero) / target.scale, 10)
        if not difference and self.dimension == TEMPERATURE and self.magnitude + self.zero < -1e-9:
            raise UnitError(f"{self} is below absolute zero")
        # Rounding removes floating-point error, so that 0.082 kN is exactly 82 N.
        return float(f"{number:.14g}") + 0.0

    def _mismatch(self, unit: str) -> str:
        wanted = parse_unit(unit).dimension
        fix = _LIKELY.get((wanted, self.unit))
        advice = f"did you mean {str(self).split()[0]} {fix}?" if fix else f"use a unit such as {unit}"
        if not unit:
            advice = "leave the unit out"
        given, expected = kind_of(self.dimension, self.unit), kind_of(wanted, unit)
        return f"{self} is {given}, but {expected} is expected; {advice}"

    def __str__(self) -> str:
        if self.unit or not self.dimension:
            return show(self.magnitude / parse_unit(self.unit).scale, self.unit, digits=12)
        for symbol in ("s", "m", "K", "A", "Hz", "N", "W", "V", "Pa", "Ω"):
            if parse_unit(symbol).dimension == self.dimension:
                return show(self.magnitude, symbol)
        return show(self.magnitude, "in SI units")

    def __neg__(self) -> "Quantity":
        return replace(self, magnitude=-self.magnitude)

    def __add__(self, other: "Quantity") -> "Quantity":
        if self.dimension != other.dimension:
            raise UnitError(
                f"cannot add or subtract {kind_of(self.dimension)} and {kind_of(other.dimension)}"
            )
        if self.zero != other.zero and (other.zero or abs(other.magnitude) >= _AMBIGUOUS_KELVIN):
            raise UnitError(
                "this sum mixes temperature scales and could be read in two ways; "
                "put the temperature first, in °C, and the difference after it"
            )
        return replace(self, magnitude=add(self.magnitude, other.magnitude), unit=self.unit or other.unit)

    def __sub__(self, other: "Quantity") -> "Quantity":
        return self + -other

    def __mul__(self, other: "Quantity") -> "Quantity":
        if not self.dimension and (other.dimension or other.unit):
            return replace(other, magnitude=self.magnitude * other.magnitude)
        return self._product(other, self.magnitude * other.magnitude, 1)

    def __truediv__(self, other: "Quantity") -> "Quantity":
        if other.magnitude == 0:
            raise UnitError("division by zero")
        return self._product(other, self.magnitude / other.magnitude, -1)

    def _product(self, other: "Quantity", magnitude: float, power: int) -> "Quantity":
        if not other.dimension:
            return replace(self, magnitude=magnitude)
        total = combine(self.dimension, other.dimension, power)
        return Quantity(magnitude, total, unit="" if total else "1")


def convert(number: float, unit: str, to: str, *, difference: bool = False) -> float:
    return Quantity.of(number, unit).to(to, difference=difference)


def show(number: float, unit: str = "", *, digits: int = 6) -> str:
    """A number and its unit for a message or a record. Runs store this text, so its form must not change."""
    return with_unit(rounded(number, digits), unit)


def show_duration(seconds: float) -> str:
    if math.isinf(seconds):
        return "no limit"
    if seconds < 59.5:
        return show(seconds, "s", digits=3)
    if seconds < 3599.5:
        minutes, rest = divmod(round(seconds), 60)
        return f"{minutes} min {rest} s" if rest else f"{minutes} min"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"
