"""How numbers, ages, times and columns of text are shown to a reader.

A number has a decimal point and no separator of thousands, as in 12345.6. It therefore means the same in
every country, and hil accepts it as input.
"""

import math
import re
from collections.abc import Sequence

# A place, such as `tests/wear.yaml:12`, begins a message or follows a colon.
_FOLDERS = re.compile(r"(?:^|(?<=: ))(?:[A-Za-z]:)?[^:]*[\\/](?=[^\\/:]+\.ya?ml:\d)", re.IGNORECASE)


def rounded(value: float, digits: int) -> str:
    """The value to `digits` significant digits, with no trailing zeros and no negative zero."""
    return f"{value + 0.0:.{digits}g}"


def amount(value: float, unit: str = "", digits: int = 4) -> str:
    """A value and its unit as plain text. An infinite value is "no limit".

    A value below 1e12 keeps all of its whole digits, because 123456 is easier to read than 1.235e+05.
    """
    if math.isinf(value):
        return "no limit"
    text = f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else rounded(value, digits)
    return with_unit(text, unit)


def with_unit(text: str, unit: str, space: str = " ") -> str:
    """A number's text followed by its unit. The unit "1" is a plain number, and is not shown."""
    return text if unit in ("", "1") else f"{text}{space}{unit}".strip()


def number(value: float | None, digits: int = 4) -> str:
    """The digits of `amount` for a page, with typeset signs for minus, infinity and a missing value."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return amount(value, digits=digits).replace("-", "−")


def quantity(value: float | None, unit: str, digits: int = 5) -> str:
    """A `number` and its unit, joined by a space at which a line cannot break."""
    return with_unit(number(value, digits), "" if value is None else unit, "\u00a0")


def age(value: float | None, unit: str) -> str:
    """An age with its unit, for a page."""
    return quantity(value, "cycle" if (value, unit) == (1, "cycles") else unit, 4)


def counted(count: int, noun: str) -> str:
    """A count and its noun, in the singular or the plural."""
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def moment(iso_time: str) -> str:
    """An ISO 8601 time as a date and a time to the second."""
    return iso_time[:19].replace("T", " ")


def without_folders(message: str) -> str:
    """Remove the folders from the file names in a message, since they mean nothing on another PC."""
    return _FOLDERS.sub("", message)


def shortened(text: str, length: int) -> str:
    """The text on one line, cut to `length` characters."""
    text = " ".join("".join(char if char.isprintable() else " " for char in text).split())
    return text if len(text) <= length else text[: length - 1] + "…"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Indented lines for a terminal, with the cells in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
