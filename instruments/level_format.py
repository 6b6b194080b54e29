"""How a level is written in a command, and which level the instrument therefore gets."""

from decimal import Decimal

# An instrument that knows no exponents reads 5e-05 as 5, so levels of these sizes are written in full.
_SMALLEST_IN_FULL, _LARGEST_IN_FULL = 1e-15, 1e15


class LevelFormat:
    """Writes levels in a Python format such as `.3f`, or else in full to `digits` significant digits."""

    def __init__(self, style: str = "", digits: int = 12) -> None:
        self._is_whole = style.endswith("d")
        self._is_in_full = not style
        sign, rest = ("+", style[1:]) if style.startswith("+") else ("", style or f".{digits}g")
        # The option z drops the sign of a negative zero.
        self._style = style if self._is_whole else f"{sign}z{rest}"

    def text(self, level: float) -> str:
        text = format(round(level) if self._is_whole else level, self._style)
        if self._is_in_full and "e" in text and _SMALLEST_IN_FULL <= abs(level) <= _LARGEST_IN_FULL:
            return format(Decimal(text), "f")
        return text

    def rounded(self, level: float) -> float:
        """The number that `text` writes."""
        return float(round(level) if self._is_whole else format(level, self._style))


BUILT_IN = LevelFormat(digits=9)
