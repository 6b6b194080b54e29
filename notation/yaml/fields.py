"""Field types for sections."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import GetJsonSchemaHandler, ValidationInfo
from pydantic_core import core_schema

from notation.units import Quantity, evaluate, interpolate, names_in, parse_unit, show
from notation.yaml.section import AlreadyReported, Context

SCALAR_SCHEMA = {"type": ["string", "number"]}


@dataclass(frozen=True, eq=False)
class field:
    """Annotates a field that `read(node, info)` converts. `schema` describes it to editors."""

    read: Callable[[Any, ValidationInfo], Any]
    schema: dict[str, Any] | None = None

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, core: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return dict(SCALAR_SCHEMA if self.schema is None else self.schema)


def quantity_of(node: Any, context: Context | None) -> Quantity:
    """A value in a file as a quantity, with the context's parameters filled in."""
    if not isinstance(node, str):
        raise ValueError("expected one value with its unit, such as 82 N")
    if context and context.broken_parameters.intersection(names_in(node)):
        raise AlreadyReported
    quantity = evaluate(str(node), context.parameters if context else {})
    if math.isnan(quantity.magnitude):
        raise ValueError(f"{node!r} does not give a number")
    return quantity


def In(
    unit: str,
    *,
    difference: bool = False,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> field:
    """`Annotated[float, In("N", above=0)]` is a force, typed in any unit and held in newtons."""

    def read(node: Any, info: ValidationInfo) -> float:
        if isinstance(node, int | float):
            return float(node)
        quantity = quantity_of(node, info.context)
        number = quantity.to(unit, difference=difference)
        if above is not None and number <= above:
            raise ValueError(f"{quantity} is too small; it must be more than {show(above, unit)}")
        if at_least is not None and number < at_least:
            raise ValueError(f"{quantity} is too small; it must be at least {show(at_least, unit)}")
        if at_most is not None and number > at_most:
            raise ValueError(f"{quantity} is too large; it must be at most {show(at_most, unit)}")
        return number

    return field(read)


def _count(node: Any, info: ValidationInfo) -> int:
    number = node if isinstance(node, int) else quantity_of(node, info.context).to("")
    if not 1 <= number <= 1e15 or number != int(number):
        raise ValueError(f"{show(number)} is not a count; write a whole number from 1 up")
    return int(number)


def text_of(node: Any, info: ValidationInfo) -> str:
    """One line of a user's text, with `$parameters` filled in."""
    if not isinstance(node, str):
        raise ValueError("expected a text; put it in quotes if it has a colon or brackets")
    text = interpolate(str(node), info.context.parameters if info.context else {}).strip()
    if not text or len(text) > 200 or re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", text):
        raise ValueError("a name needs 1 to 200 characters on one line")
    return text


def _unit(node: Any, info: ValidationInfo) -> str:
    if not isinstance(node, str):
        raise ValueError("expected a unit, such as V")
    parse_unit(str(node))
    return str(node).strip()


Seconds = Annotated[float, In("s", at_least=0, at_most=1e10)]
Interval = Annotated[float, In("s", at_least=1e-6, at_most=1e10)]
Number = Annotated[float, In("")]
Count = Annotated[int, field(_count)]
Name = Annotated[str, field(text_of)]
UnitName = Annotated[str, field(_unit)]


class _OneOrMany:
    """Lets one value stand where a list is expected."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(
            lambda node: node if node is None or isinstance(node, list | tuple) else [node], handler(source)
        )

    def __get_pydantic_json_schema__(self, core: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        many = handler(core)
        return {"anyOf": [many["items"], many]}


as_tuple = _OneOrMany()
