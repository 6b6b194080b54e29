"""The record of any sensor with one input: a table or a polynomial, as on a certificate."""

import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from itertools import pairwise

from pydantic import Field

from calibration.records.base import Converted, Record, row_by_row
from notation.units import show
from notation.yaml import AlreadyReported, Context, Number, Section, UnitName

RAW = "raw"
# At an end of its range, a good sensor can read slightly beyond that end.
_OVERRANGE = 0.05


class _Units(Section):
    raw_unit: UnitName = ""
    """The unit of the instrument's reading."""
    stated_unit: UnitName = Field("", alias="unit")
    """The unit of the converted value."""


# The order of the bases puts `unit` before `uncertainty`, which depends on it.
class CurveRecord(Record, _Units):
    """Converts one raw reading to a value, with a table or a polynomial."""

    kind = "curve"

    table: tuple[tuple[Number, ...], ...] = ()
    """Pairs of a raw number and its value, joined by straight lines."""
    polynomial: tuple[Number, ...] = ()
    """In place of `table`: the coefficients, with the constant first."""
    range: tuple[Number, ...] = ()
    """For a polynomial: the lowest and the highest raw number at which it is valid."""

    def check(self, context: Context) -> None:
        super().check(context)
        if bool(self.table) == bool(self.polynomial):
            raise ValueError("a curve needs either a `table` or a `polynomial`")
        for key, is_wrong, message in (
            ("table", any(len(row) != 2 for row in self.table), "write each row as [raw, value]"),
            ("table", len(self.table) == 1, "one point is too few for a curve; give two or more"),
            (
                "table",
                any(one[:1] >= other[:1] for one, other in pairwise(self.table)),
                "the raw numbers must rise from row to row; sort them, and keep one of each",
            ),
            (
                "polynomial",
                self.polynomial and not any(self.polynomial[1:]),
                "it needs a slope, as in [0, 2]",
            ),
            ("range", self.range and self.table, "a table has its own range; remove this"),
            (
                "range",
                self.range and (len(self.range) != 2 or self.range[0] >= self.range[1]),
                "write [lowest, highest]",
            ),
        ):
            if is_wrong:
                context.problems.error(self.at(key), f"{key}: {message}")
                raise AlreadyReported

    @property
    def gives(self) -> str:
        return self.stated_unit

    @property
    def columns(self) -> tuple[str, ...]:
        return (RAW,)

    def unit_of(self, column: str) -> str:
        return self.raw_unit

    def convert(self, raw: Mapping[str, Sequence[float]]) -> Converted:
        unit = self.stated_unit.replace("°", "")
        return row_by_row(f"value_{unit}" if unit else "value", self._value, raw[RAW])

    def _value(self, raw: float) -> float:
        if ends := (self.table[0][0], self.table[-1][0]) if self.table else self.range:
            lowest, highest = ends
            margin = _OVERRANGE * (highest - lowest)
            if not lowest - margin <= raw <= highest + margin:
                span = f"{show(lowest)} to {show(highest, self.raw_unit)}"
                raise ValueError(f"{show(raw, self.raw_unit)} is outside the calibrated {span}")
        if self.table:
            index = bisect(self.table, raw, 1, len(self.table) - 1, key=lambda row: row[0])
            (left, low), (right, high) = self.table[index - 1 : index + 1]
            return low + (high - low) * (raw - left) / (right - left)
        value = 0.0
        for coefficient in reversed(self.polynomial):
            value = value * raw + coefficient
        if not math.isfinite(value):
            raise ValueError(f"{show(raw, self.raw_unit)} is beyond what the polynomial can take")
        return value
