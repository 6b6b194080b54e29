"""Finds the number in a declared instrument's reply. Its unit or decimal comma is never cut off."""

import math
import re
from dataclasses import dataclass

from instruments import replies
from instruments.channels import Reading
from instruments.errors import BadReply
from instruments.reply_units import converted, unit_in
from notation.numbers import Decimal
from notation.units import Unit, UnitError, parse_unit

_NUMBER_FIRST = re.compile(rf"({replies.NUMBER})\s*(.*)", re.DOTALL)
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")
# One number with a decimal comma, and no other number.
_ONE_NUMBER = re.compile(r"(?:[^\d,][^,]*,)*?[^\d,.]*[0-9]+,[0-9]+\D*")
# A whole number, a comma, and digits with an exponent or a unit, as in 1,25E-3 or 1,25 V.
_CUT_NUMBER = re.compile(r"(?:^|[,=: ])[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]| ?[^\d\s,;])")
_WORD = re.compile(r"(?:deg |[°%])?[^\W\d]+(?:/[^\W\d]+)?|%", re.IGNORECASE)
_WITH_MULTIPLIER = re.compile(r"(?<![^\W\d])[pnuµmk](?:V|A|W|Hz|N|Pa|bar|Ohm)(?![^\W\d])")
_COMMA_ADVICE = (
    "give the instrument `decimal: comma` if that is one number, or `decimal: point` if the comma "
    "separates two"
)


@dataclass(frozen=True, slots=True)
class ReplyFormat:
    """Where a reply has its number, and the unit in which it is wanted. The fields are bench keys.

    `has_next_field` says that the bench file also reads the field after this one.
    """

    unit: str
    decimal: Decimal | None = None
    field: int | None = None
    separator: str = ","
    prefix: str = ""
    suffix: str = ""
    open_circuit: tuple[str, ...] = ()
    overload_is_open: bool = False
    has_next_field: bool = False

    def reading(self, reply: str) -> Reading:
        """The reply's value in `unit`. A doubtful reply raises BadReply."""
        if self.is_plain(reply):
            return replies.reading(reply, overload_is_open=self.overload_is_open)
        try:
            return self._reading(reply.strip())
        except UnitError as error:
            raise BadReply(f"the reply was {reply[:60]!r}, but {error}") from None

    def is_plain(self, reply: str) -> bool:
        """Whether the reply is just a number that needs no conversion. This is the usual, quick case."""
        return not (self.field or self.open_circuit or self.decimal == "comma") and replies.is_number(reply)

    def suffix_unit(self) -> Unit | None:
        """The unit that `suffix` names, if any. One that cannot be converted raises UnitError."""
        word = _WORD.search(self.suffix)
        return unit_in(word[0], self.unit, is_declared=True) if word else None

    def prefix_unit(self) -> Unit | None:
        """The unit in a prefix such as `I(mA)=`. A lone V or A there is usually a label, and is not used."""
        word = _WITH_MULTIPLIER.search(self.prefix)
        return unit_in(word[0], self.unit) if word else None

    def _reading(self, reply: str) -> Reading:
        if self.open_circuit and self._is_open(reply):
            return Reading(math.inf)
        text, following = self._field(reply) if self.field else (reply, [])
        text = text.strip().removeprefix(self.prefix).strip()
        if self.open_circuit and self._is_open(text):
            return Reading(math.inf)
        if self.decimal == "comma":
            if re.search(r"\.[0-9]", text):
                raise BadReply(f"expected a decimal comma, but the reply was {reply[:60]!r}")
            text = _DECIMAL_COMMA.sub(".", text, 1)
        match = _NUMBER_FIRST.fullmatch(text)
        number, tail = match.groups() if match else (text.removesuffix(self.suffix), "")
        try:
            reading = replies.reading(number, overload_is_open=self.overload_is_open)
        except BadReply:
            raise self._refusal(reply, text) from None
        if tail:
            given = self._unit_after(tail, reply, text)
        else:
            given = (
                (following and self._unit_among(following)) or (self.prefix and self.prefix_unit()) or None
            )
        if given and math.isfinite(reading.value):
            return Reading(converted(reading.value, given, parse_unit(self.unit)))
        return reading

    def _field(self, reply: str) -> tuple[str, list[str]]:
        """The declared field, and those after it."""
        assert self.field
        parts = reply.split(self.separator) if self.separator.strip() else reply.split()
        if len(parts) < self.field:
            raise BadReply(f"expected at least {self.field} fields, but the reply was {reply[:60]!r}")
        following = parts[self.field :]
        if self.separator == "," and self.decimal is None and "." not in reply:
            is_whole_part = following and following[0][:1].isdigit() and not self.has_next_field
            if _CUT_NUMBER.search(reply) or (is_whole_part and _ONE_NUMBER.fullmatch(reply)):
                raise BadReply(f"the reply {reply[:60]!r} may have a decimal comma; {_COMMA_ADVICE}")
        return parts[self.field - 1], following

    def _is_open(self, text: str) -> bool:
        """Whether this is a text of `open_circuit`. A meter may add the unit of its range."""
        for word in self.open_circuit:
            if text.upper().startswith(word.upper()):
                rest = text[len(word) :].strip()
                if rest in ("", self.suffix.strip()) or self._is_unit(rest):
                    return True
        return False

    def _is_unit(self, word: str) -> bool:
        try:
            # Only the kind of unit matters here, so an M need not be either milli or mega.
            return unit_in(re.sub("^M(?=.)", "k", word), self.unit, is_declared=True) is not None
        except UnitError:
            return False

    def _unit_after(self, tail: str, reply: str, text: str) -> Unit | None:
        """The unit in what follows the number. Text that is neither a unit nor `suffix` is refused."""
        suffix = self.suffix.strip()
        if tail == suffix:
            return self.suffix_unit()
        given = unit_in(tail, self.unit)
        if given is None and suffix and tail.endswith(suffix) and self.suffix_unit() is None:
            given = unit_in(tail.removesuffix(suffix).strip(), self.unit)
        if given is None:
            raise self._refusal(reply, text)
        return given

    def _unit_among(self, following: list[str]) -> Unit | None:
        """The unit in the next field. That field can also be a status, or the label of another number."""
        word = following[0].strip()
        if not word[:1].isalpha() and not word.startswith(("°", "%")):
            return None
        try:
            return unit_in(word, self.unit, is_declared=word == self.suffix.strip())
        except UnitError:
            is_last_word = len(following) == 1 and (len(word) > 1 or not self.separator.strip())
            if is_last_word or self._is_unit(word):
                raise
            return None

    def _refusal(self, reply: str, text: str) -> BadReply:
        if self.decimal is None and _DECIMAL_COMMA.search(text) and "." not in text:
            advice = _COMMA_ADVICE
        elif re.fullmatch(r"[-+]?\.?[O0]\.?L\b.*|OVER.*|OVLD.*|OPEN", text, re.IGNORECASE):
            advice = (
                f'if that means an open circuit, give the signal `open_circuit: "{text.split()[0][:20]}"`'
            )
        elif re.fullmatch(rf"{replies.NUMBER}\s*(?:{_WORD.pattern})", text):
            advice = "if that is a unit, set `unit` to it; if it is other text, declare it as the `suffix`"
        elif re.fullmatch(r"[ -~°]*\d[ -~°]*", text):
            advice = "if that is usual, give the signal a `field`, `prefix` or `suffix`"
        else:
            advice = ""
        return BadReply(f"expected a number, but the reply was {reply[:60]!r}{'; ' * bool(advice)}{advice}")
