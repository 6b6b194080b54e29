"""Numbers, times and ages as a reader expects them."""

import math
import re

from notation.units import show

# A place, such as `tests/wear.yaml:12`, begins a message or follows a colon.
_FOLDERS = re.compile(r"(?:^|(?<=: ))(?:[A-Za-z]:)?[^:]*[\\/](?=[^\\/:]+\.ya?ml:\d)", re.IGNORECASE)


def number(value: float | None, digits: int = 4) -> str:
    """Thousands are parted by a narrow space, which no country reads as a decimal sign."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        text = f"{value:,.0f}".replace(",", "\u202f" if abs(value) >= 9999.5 else "")
    else:
        text = show(value, digits=digits)
    return text.replace("-", "−")


def quantity(value: float | None, unit: str, digits: int = 5) -> str:
    return number(value, digits) + ("" if value is None or unit in ("", "1") else f"\u00a0{unit}")


def age(value: float | None, unit: str) -> str:
    return quantity(value, "cycle" if (value, unit) == (1, "cycles") else unit, 4)


def counted(count: int, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def moment(iso_time: str) -> str:
    return iso_time[:19].replace("T", " ")


def without_folders(message: str) -> str:
    """A customer has no use for the folders of the PC that ran the test."""
    return _FOLDERS.sub("", message)


def shortened(text: str, length: int) -> str:
    text = " ".join("".join(char if char.isprintable() else " " for char in text).split())
    return text if len(text) <= length else text[: length - 1] + "…"
