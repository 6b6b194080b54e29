"""Quantities as people type them, and arithmetic on them with checked dimensions."""

from notation.units.expression import (
    NAME,
    QuotedText,
    Value,
    evaluate,
    interpolate,
    names_in,
    read_quoted,
    read_value,
)
from notation.units.quantity import Quantity, convert, show, show_duration
from notation.units.unit import Unit, UnitError, parse_unit

__all__ = [
    "NAME",
    "Quantity",
    "QuotedText",
    "Unit",
    "UnitError",
    "Value",
    "convert",
    "evaluate",
    "interpolate",
    "names_in",
    "parse_unit",
    "read_quoted",
    "read_value",
    "show",
    "show_duration",
]
