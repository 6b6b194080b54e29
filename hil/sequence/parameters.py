"""`parameters`, and their overrides from the command line."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import ValidationInfo

from hil.sequence.scope import Scope
from notation.problems import Place, suggest
from notation.units import NAME, QuotedText, UnitError, Value, evaluate, names_in, read_quoted, read_value
from notation.yaml import AlreadyReported, field, place_of


def _name(node: Any, info: ValidationInfo | None = None) -> str:
    if not isinstance(node, str) or not re.fullmatch(NAME, node):
        raise ValueError(f"{str(node)[:60]!r} cannot be a name; use letters, digits and _, with no $")
    return str(node)


ParameterName = Annotated[str, field(_name, {"type": "string"})]
# Read ahead of the other keys, by `read_parameters`.
Parameters = Annotated[None, field(lambda node, info: None, {"type": "object"})]


def value_of(node: Any, scope: Scope) -> Value:
    """A quantity or a text. Quotes keep a text such as "0042" or "2024-A" as it was typed."""
    if not isinstance(node, str):
        raise ValueError("expected one quantity or text, such as 82 N")
    if scope.broken_parameters.intersection(names_in(node)):
        raise AlreadyReported
    if not getattr(node, "quoted", False):
        return read_value(str(node), scope.parameters)
    value = read_quoted(str(node), scope.parameters)
    if isinstance(value, QuotedText) and not scope.keeps_quoted_text:
        return value.quantity or str(value)
    return value


def read_parameters(node: Any, scope: Scope, overrides: Mapping[str, str] | None = None) -> Scope:
    """The scope with these parameters added. One that it has already keeps its value."""
    overrides = overrides or {}
    if node is not None and not isinstance(node, dict):
        scope.problems.error(place_of(node, Place()), "parameters: write each as `name: value`")
    declared = node if isinstance(node, dict) else {}
    for name in overrides.keys() - declared.keys():
        scope.problems.error(Place("--set"), f"unknown parameter {name!r}; {suggest(name, declared)}")
    values = dict(scope.parameters)
    scope = replace(scope, parameters=values)
    for name, default in declared.items():
        if name in values:
            continue
        place, label = name.place, f"{name}: "
        try:
            value = value_of(default, scope)
            if _name(name) in overrides:
                place, label = Place(f"--set {name}"), ""
                value = _override(value, overrides[name], scope)
            values[str(name)] = value
        except ValueError as error:
            if not isinstance(error, AlreadyReported):
                scope.problems.error(place, f"{label}{error}")
            scope = replace(scope, broken_parameters=scope.broken_parameters | {name})
    return scope


def _override(default: Value, text: str, scope: Scope) -> Value:
    """The value that `--set` or a campaign gives. Its quotes are gone, so the default says what it is."""
    if isinstance(default, QuotedText) and default.quantity is not None:
        return read_quoted(text, scope.parameters)
    if isinstance(default, str):
        return text
    given = evaluate(text, scope.parameters)
    if default.unit or not default.dimension:
        given.to(default.unit, difference=True)
    elif given.dimension != default.dimension:
        raise UnitError(f"{given} does not have the dimension of the default, {default}")
    # A bare number may be a lot or a revision, such as 0042 or 1.10.
    if scope.keeps_quoted_text and not given.unit and not given.dimension:
        return read_quoted(text, scope.parameters)
    return given


def as_text(parameters: Mapping[str, Value]) -> dict[str, str]:
    """The parameters for the record. A quoted one that served as a quantity is written as that quantity."""
    return {
        name: str(value.quantity if isinstance(value, QuotedText) and value.is_used_as_quantity else value)
        for name, value in parameters.items()
    }
