"""Values in files: quantities, `$names`, + − × ÷ and brackets. Nothing here can run code."""

import difflib
import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache

from notation.numbers import parse_typed
from notation.units.quantity import Quantity
from notation.units.unit import TIME, UNIT_PATTERN, UnitError

Value = Quantity | str
_Term = Callable[[Mapping[str, Value]], Quantity]

MAX_LENGTH = 500
MAX_DEPTH = 30
NAME = r"[^\W\d]\w*"
_REFERENCE = re.compile(rf"\$(?:\{{([^{{}}]+)\}}|({NAME}(?:\.{NAME})?))")
_NUMBER = r"(?:[0-9]{1,3}(?:[ _][0-9]{3})+(?![0-9])|[0-9]+|(?=\.[0-9]))(?:[.,][0-9]+)*\.?(?:[eE][+-]?[0-9]+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*({UNIT_PATTERN})?")
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "‑": "-", "×": "*", "÷": "/"})
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class QuotedText(str):
    """A text that stays as it was typed, even if it looks like a number, such as "0042" or "7A".

    Where a quantity is needed it stands for `quantity`. If it has none, `objection` may say why.
    """

    quantity: Quantity | None = None
    objection = ""
    parts: tuple["QuotedText", ...] = ()  # the quoted parameters that it was made from
    is_used_as_quantity = False

    def note_use(self) -> None:
        if not self.is_used_as_quantity:
            self.is_used_as_quantity = True
            for part in self.parts:
                part.note_use()


def read_quoted(text: str, names: Mapping[str, Value]) -> Value:
    """Like `read_value`, but the result is a text unless it is worked out from quantities such as 82 N."""
    if _REFERENCE.fullmatch(text.strip()):
        return read_value(text, names)
    used = {name: names[name] for name in names_in(text) if name in names}
    parts = {name: one for name, one in used.items() if isinstance(one, QuotedText)}
    quoted = QuotedText(interpolate(text.strip(), names))
    quoted.parts = tuple(parts.values())
    try:
        value = read_value(text, {**names, **{name: one.quantity or one for name, one in parts.items()}})
    except UnitError as error:
        if len(used) < len(names_in(text)):
            raise
        quoted.objection = str(error)
        return quoted
    if isinstance(value, Quantity):
        if used and all(" " in part for part in quoted.parts):
            quoted.note_use()
            return value
        quoted.quantity = value
    return quoted


def evaluate(text: str, names: Mapping[str, Value] | None = None) -> Quantity:
    """The quantity that `text` stands for."""
    result = _compile(text)(names or {})
    if math.isinf(result.magnitude):
        raise UnitError(f"{text!r} is too large a number")
    return result


def read_value(text: str, names: Mapping[str, Value]) -> Value:
    """A quantity where `text` starts like one, and otherwise the text itself."""
    text = text.strip()
    if whole := _REFERENCE.fullmatch(text):
        return _look_up(whole[1] or whole[2], names)
    if re.match(r"[-+(\s]*(\$|\.?[0-9])", text.translate(_SIGNS)):
        return evaluate(text, names)
    return interpolate(text, names)


def interpolate(text: str, names: Mapping[str, Value]) -> str:
    """Fill each known `$name` into a text, and leave every other character as it is."""
    return _REFERENCE.sub(lambda match: str(names.get(match[1] or match[2], match[0])), text)


def names_in(text: str) -> list[str]:
    return list(dict.fromkeys(braced or bare for braced, bare in _REFERENCE.findall(text)))


def _look_up(name: str, names: Mapping[str, Value]) -> Value:
    if name in names:
        return names[name]
    near = difflib.get_close_matches(name.lower(), list(names), 1)
    fix = f"did you mean ${near[0]}?" if near else "declare it under `parameters`"
    raise UnitError(f"unknown parameter ${name}; {fix}")


def _number(text: str) -> float:
    try:
        return parse_typed(text)
    except ValueError as error:
        raise UnitError(str(error)) from None


@lru_cache(maxsize=4096)
def _compile(text: str) -> _Term:
    if len(text) > MAX_LENGTH:
        raise UnitError(f"a value may have at most {MAX_LENGTH} characters")
    parser = _Parser(" ".join(text.translate(_SIGNS).split()))
    term = parser.chain("+-", 0)
    if parser.rest:
        raise parser.error()
    return term


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = self.rest = text

    def error(self) -> UnitError:
        if re.fullmatch(r"[0-9]+(:[0-9]+)+", self.text):
            return UnitError(f"{self.text} is ambiguous; write a time as 1h30min or 90 s")
        if self.rest == self.text and re.fullmatch(NAME, self.text):
            return UnitError(f"{self.text!r} is not a quantity; if it is a parameter, write ${self.text}")
        where = f" from {self.rest!r} on" if self.rest and self.rest != self.text else ""
        return UnitError(f"cannot read {self.text!r}{where}; write a number and a unit, such as 82 N")

    def take(self, length: int) -> str:
        taken, self.rest = self.rest[:length], self.rest[length:].lstrip()
        return taken

    def chain(self, signs: str, depth: int) -> _Term:
        def operand() -> _Term:
            return self.chain("*/", depth) if signs == "+-" else self.atom(depth)

        first, others = operand(), []
        while self.rest and self.rest[0] in signs:
            others.append((_OPERATORS[self.take(1)], operand()))

        def fold(names: Mapping[str, Value]) -> Quantity:
            total = first(names)
            for apply, term in others:
                total = apply(total, term(names))
            return total

        return fold if others else first

    def atom(self, depth: int) -> _Term:
        if depth > MAX_DEPTH:
            raise UnitError(f"a value may nest at most {MAX_DEPTH} brackets and signs")
        if self.rest[:1] in ("+", "-"):
            sign, inner = self.take(1), self.atom(depth + 1)
            return inner if sign == "+" else lambda names: -inner(names)
        if self.rest[:1] == "(":
            self.take(1)
            inner = self.chain("+-", depth + 1)
            if self.take(1) != ")":
                raise UnitError(f"a bracket is not closed in {self.text!r}")
            return inner
        if reference := _REFERENCE.match(self.rest):
            self.take(reference.end())
            return lambda names: _quantity_named(reference[1] or reference[2], names)
        constant = self.quantity()
        # 1h30min: further parts, each in a smaller unit of time than the one before.
        part = constant
        while part.dimension == TIME and self.rest[:1].isdigit():
            larger, part = part, self.quantity()
            if part.dimension != TIME or part.magnitude >= Quantity.of(1, larger.unit).magnitude:
                raise UnitError(f"cannot read {self.text!r} as a time; write it as 1h30min or 90 min")
            constant += part
        return lambda names: constant

    def quantity(self) -> Quantity:
        match = _QUANTITY.match(self.rest)
        if not match:
            raise self.error()
        self.take(match.end())
        return Quantity.of(_number(match[1]), match[2] or "")


def _quantity_named(name: str, names: Mapping[str, Value]) -> Quantity:
    value = _look_up(name, names)
    if isinstance(value, QuotedText) and value.quantity is not None:
        value.note_use()
        return value.quantity
    if isinstance(value, str):
        why = f": {value.objection}" if isinstance(value, QuotedText) and value.objection else ""
        raise UnitError(f"${name} is the text {value!r}, not a quantity{why}")
    return value
