"""Recognises the unit that an instrument writes beside a number, such as `mVDC`, `KOHM` or `degF`."""

import re
import unicodedata
from functools import lru_cache

from notation.units import Unit, UnitError, parse_unit
from notation.units.unit import PREFIXED, PREFIXES, TEMPERATURE

# The symbol for each spelling in capitals.
_SYMBOLS = {
    **{symbol.upper(): symbol for symbol in ("V", "A", "Ω", "W", "Hz", "N", "Pa", "bar", "s", "lx")},
    "VOLT": "V",
    "VOLTS": "V",
    "AMP": "A",
    "AMPS": "A",
    "OHM": "Ω",
    "OHMS": "Ω",
    "R": "Ω",
}
_TEMPERATURE = re.compile(r"(?:°|DEG\.?)? ?([CFK])|(CEL|FAR)", re.IGNORECASE)
_COUPLING = re.compile(r"(?<=.)[ _]?(?:DC|AC|RMS|PP)$", re.IGNORECASE)
_MULTIPLIERS = {**PREFIXES, "K": 1e3, "U": 1e-6}
# Capitals that are multipliers only before a unit. Alone, they are often status letters.
_CAPITALS = {"N": 1e-9, "P": 1e-12}
# All spellings of these kinds are listed above, so the slow look-up of rare units is not needed for them.
_COMPLETE = {PREFIXED[symbol].dimension for symbol in ("V", "A", "Ω", "W", "Hz", "K")}
_EVERYDAY = {unit.dimension for unit in PREFIXED.values()}


@lru_cache(maxsize=256)
def unit_in(word: str, unit: str, *, is_declared: bool = False) -> Unit | None:
    """The unit that `word` names, if it is of the same kind as `unit`. None if it is not a unit.

    A unit of another kind, or one with two meanings, raises UnitError. `is_declared` says that the bench
    file names the word, so that `unit` can decide between two meanings.
    """
    wanted = parse_unit(unit)
    if not unit or not word:
        return None
    if word == unit:
        return wanted
    bare = _COUPLING.sub("", unicodedata.normalize("NFKC", word))
    if wanted.dimension == TEMPERATURE and (match := _TEMPERATURE.fullmatch(bare)):
        return parse_unit({"C": "°C", "F": "°F", "K": "K"}[(match[1] or match[2])[0].upper()])
    found = _spelled(bare, wanted) or _rare(bare, wanted)
    is_multiplier = bare in _MULTIPLIERS and not (found and found.dimension == wanted.dimension)
    if is_multiplier and wanted.dimension in _EVERYDAY:
        found = Unit(_MULTIPLIERS[bare], wanted.dimension)
    if found is None or (found.dimension != wanted.dimension and wanted.dimension not in _EVERYDAY):
        return None
    if found.dimension != wanted.dimension:
        raise UnitError(f"{word} cannot be converted to {unit}; check the instrument's function, and `unit`")
    # An instrument that writes only capitals uses M for both milli and mega.
    is_milli_or_mega = bare[0] == "M" and bare.isascii() and bare.isupper() and bare != "MHZ"
    if is_milli_or_mega and is_declared and unit[0] in "mM":
        return wanted
    if is_milli_or_mega or (is_multiplier and not is_declared):
        raise UnitError(
            f"{word} has more than one meaning; set `unit` to the one that the instrument means, "
            f"with `suffix: {word}`, and fix the instrument's range"
        )
    return found


def _spelled(word: str, wanted: Unit) -> Unit | None:
    """An everyday unit in any letter case. `PA` is a current or a pressure, whichever is wanted."""
    found = []
    for multiplier, rest in (("", word), (word[0], word[1:])):
        factor = _MULTIPLIERS.get(multiplier) or _CAPITALS.get(multiplier)
        if factor and (symbol := _SYMBOLS.get(rest.upper())):
            found.append(Unit(factor * PREFIXED[symbol].scale, PREFIXED[symbol].dimension))
    # A word such as `ms` or `Pa` has one meaning, but `NA` or `R` can also be a status.
    certain = (one for one in found if word in ("V", "A", "W") or (len(word) > 1 and word[0] not in "NP"))
    return next((one for one in found if one.dimension == wanted.dimension), next(certain, None))


def _rare(word: str, wanted: Unit) -> Unit | None:
    if wanted.dimension in _COMPLETE:
        return None
    for spelling in (word, word.lower(), word.capitalize()):
        try:
            found = parse_unit(spelling)
        except UnitError:
            continue
        if found.dimension == wanted.dimension:
            return found
    return None


def converted(number: float, given: Unit, wanted: Unit) -> float:
    if given == wanted:
        return number
    value = (number * given.scale + (given.zero - wanted.zero)) / wanted.scale
    return float(f"{value:.14g}") if given.zero == wanted.zero else round(value, 10) + 0.0
