"""Numbers as a spreadsheet writes them, in any country. What could be read in two ways is refused."""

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
    """What the text means under each decimal mark that can read it."""
    text, found = text.translate(_SIGNS), {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            number = float((text.replace(match["by"], "") if match["by"] else text).replace(",", "."))
            if math.isfinite(number):
                found[mark] = number
    return found


def is_number(cell: str | float) -> bool:
    return not isinstance(cell, str) or bool(readings(cell))


def marks_shown(texts: Iterable[str]) -> set[str]:
    """Each mark that is beyond doubt decimal ("." or ","), or a separator of thousands (".000" or ",000")."""
    shown = set()
    for text in texts:
        if len(found := readings(text)) == 1:
            shown |= {mark if mark in found else f"{mark}000" for mark in ".," if mark in text}
    return shown


def parse(text: str, decimal: Decimal | None, shown: set[str]) -> float:
    """The number, or a ValueError whose text follows the cell's in a message."""
    found = readings(text)
    if not found:
        raise ValueError("is not a number")
    if decimal:
        if _MARKS[decimal] not in found:
            raise ValueError(f"is not a number with a decimal {decimal}")
        return found[_MARKS[decimal]]
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    mark, other = ".," if "." in text else ",."
    if (mark in shown) != (f"{mark}000" in shown):
        return found[mark if mark in shown else other]
    raise ValueError(
        f"could be {found[mark]:g} or {found[other]:g}; "
        f"give --decimal {_NAMES[mark]} for the first, or --decimal {_NAMES[other]} for the second"
    )
