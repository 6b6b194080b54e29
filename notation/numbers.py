"""Reads numbers with a decimal point or a decimal comma, in tables and in typed values.

A text such as 1,500 is 1.5 in some countries and 1500 in others. It is refused unless other numbers in the
same file show what the mark means.
"""

import math
import re
from collections.abc import Iterable
from typing import Literal

Decimal = Literal["point", "comma"]

_MARKS = {"point": ".", "comma": ","}
_NAMES = {".": "point", ",": "comma"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_EXPONENT = r"(?:[eE][-+]?\d+)?"
# For each decimal mark: digits, which may be in groups of three, then a fraction and an exponent.
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<by>[{other} '])\d{{3}}(?:(?P=by)\d{{3}})*(?![eE]))"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def readings(text: str) -> dict[str, float]:
    """The finite value of the text under each decimal mark, "." or ",", with which it is a number."""
    return {mark: value for mark, value in _values(text).items() if math.isfinite(value)}


def is_number(cell: str | float) -> bool:
    return not isinstance(cell, str) or bool(readings(cell))


def marks_shown(texts: Iterable[str]) -> set[str]:
    """How these numbers use points and commas, judged by those that have only one meaning.

    The set has "." or "," for a decimal mark, and ".000" or ",000" for a separator of thousands.
    """
    shown = set()
    for text in texts:
        if len(found := readings(text)) == 1:
            shown |= {mark if mark in found else f"{mark}000" for mark in ".," if mark in text}
    return shown


def parse(text: str, decimal: Decimal | None, shown: set[str]) -> float:
    """The number in a table's cell, or a ValueError whose text completes a sentence about the cell.

    `decimal` is the mark that the user named. Without it, `shown` decides; see `marks_shown`.
    """
    found = readings(text)
    if not found:
        raise ValueError("is not a number")
    if decimal:
        if _MARKS[decimal] not in found:
            raise ValueError(f"is not a number with a decimal {decimal}")
        return found[_MARKS[decimal]]
    if (value := _unambiguous(text, found, shown)) is not None:
        return value
    mark, other = _marks_in(text)
    raise ValueError(
        f"could be {found[mark]:g} or {found[other]:g}; "
        f"give --decimal {_NAMES[mark]} for the first, or --decimal {_NAMES[other]} for the second"
    )


def parse_typed(text: str) -> float:
    """A number in a YAML file or a flag, or a ValueError that says how to write it.

    Here a point is always decimal, and only spaces or underscores may separate thousands.
    """
    digits = text.replace(" ", "").replace("_", "")
    if digits.count(",") + digits.count(".") > 1:
        raise ValueError(f"{text} is ambiguous; write it with no thousands separator")
    if not (found := _values(digits)):
        raise ValueError(f"{text} is not a number")
    if (value := _unambiguous(digits, found, {"."})) is None:
        raise ValueError(f"{text} is ambiguous; write {text.replace(',', '')} or {text.replace(',', '.')}")
    return value


def add(first: float, second: float) -> float:
    """The sum, without the floating-point error that is left when the two cancel: 0.1 + 0.2 - 0.3 is 0."""
    total, larger = first + second, max(abs(first), abs(second))
    if not abs(total) < 0.01 * larger:
        return total
    if abs(total) < 1e-12 * larger:
        return 0.0
    return round(total, 13 - math.floor(math.log10(larger)))


def _values(text: str) -> dict[str, float]:
    text, found = text.translate(_SIGNS), {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            found[mark] = float((text.replace(match["by"], "") if match["by"] else text).replace(",", "."))
    return found


def _unambiguous(text: str, found: dict[str, float], shown: set[str]) -> float | None:
    """The only value in `found`, or the one that the `shown` marks select. None if they select neither."""
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    mark, other = _marks_in(text)
    if (mark in shown) != (f"{mark}000" in shown):
        return found[mark if mark in shown else other]
    return None


def _marks_in(text: str) -> tuple[str, str]:
    """The mark that an ambiguous text contains, and the other one."""
    return (".", ",") if "." in text else (",", ".")
