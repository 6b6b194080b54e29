"""What a unit symbol means. Rare symbols are looked up in Pint, one at a time, so it parses no expression."""

import difflib
import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any, NamedTuple

Dimension = tuple[tuple[str, int], ...]


class UnitError(ValueError):
    """A quantity that cannot be read, or that has the wrong dimension."""


class Unit(NamedTuple):
    """A unit, as its size in SI units and its dimension."""

    scale: float
    dimension: Dimension
    zero: float = 0.0  # where the scale starts, in kelvin: only °C and °F have one


def dimension(**powers: int) -> Dimension:
    return tuple(sorted((name, power) for name, power in powers.items() if power))


def combine(left: Dimension, right: Dimension, power: int = 1) -> Dimension:
    powers = dict(left)
    for name, exponent in right:
        powers[name] = powers.get(name, 0) + exponent * power
    return dimension(**powers)


TIME = dimension(time=1)
TEMPERATURE = dimension(temperature=1)
RESISTANCE = dimension(mass=1, length=2, time=-3, current=-2)
_PRESSURE = dimension(mass=1, length=-1, time=-2)
_CELSIUS = Unit(1.0, TEMPERATURE, 273.15)
_FAHRENHEIT = Unit(5 / 9, TEMPERATURE, 459.67 * 5 / 9)

PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}

# The everyday symbols are listed because loading Pint doubles the start-up time of every command.
PREFIXED = {
    "s": Unit(1.0, TIME),
    "m": Unit(1.0, dimension(length=1)),
    "K": Unit(1.0, TEMPERATURE),
    "A": Unit(1.0, dimension(current=1)),
    "Hz": Unit(1.0, dimension(time=-1)),
    "N": Unit(1.0, dimension(mass=1, length=1, time=-2)),
    "W": Unit(1.0, dimension(mass=1, length=2, time=-3)),
    "V": Unit(1.0, dimension(mass=1, length=2, time=-3, current=-1)),
    "Pa": Unit(1.0, _PRESSURE),
    "eV": Unit(1.602176634e-19, dimension(mass=1, length=2, time=-2)),
    "bar": Unit(1e5, _PRESSURE),
    "lx": Unit(1.0, dimension(luminosity=1, length=-2)),
    **dict.fromkeys(("Ω", "ohm", "ohms", "Ohm", "Ohms"), Unit(1.0, RESISTANCE)),
}

# These include the symbols that mean something else to Pint than to a test engineer: rpm, amps, cycle, C, dB.
_PLAIN = {
    "min": Unit(60.0, TIME),
    "h": Unit(3600.0, TIME),
    "d": Unit(86400.0, TIME),
    "%": Unit(0.01, ()),
    "%RH": Unit(1.0, dimension(humidity=1)),
    "rpm": Unit(1 / 60, dimension(time=-1)),
    "rad": Unit(180 / math.pi, dimension(angle=1)),
    **dict.fromkeys(("°", "deg", "degree", "degrees"), Unit(1.0, dimension(angle=1))),
    **dict.fromkeys(("amp", "amps"), PREFIXED["A"]),
    **dict.fromkeys(("cycle", "cycles", "count", "counts"), Unit(1.0, ())),
    **dict.fromkeys(("°C", "degC", "C", "celsius", "Celsius"), _CELSIUS),
    **dict.fromkeys(("°F", "degF", "fahrenheit", "Fahrenheit"), _FAHRENHEIT),
    **{name: Unit(1.0, dimension(**{name: 1})) for name in ("dB", "dBm", "dBV", "dBW")},
}

_KINDS = {
    "s": "a time",
    "m": "a length",
    "m^2": "an area",
    "K": "a temperature",
    "A": "a current",
    "Hz": "a frequency",
    "N": "a force",
    "W": "a power",
    "V": "a voltage",
    "Pa": "a pressure",
    "Ω": "a resistance",
    "°": "an angle",
    "lx": "an illuminance",
    "": "a plain number",
}

_SYMBOL = r"(?:[°º˚] ?[CF]\b|%RH|[%°℃℉]|[^\W\d_²³]+(?:_[^\W\d_]+)*)"
_FACTOR = rf"{_SYMBOL}(?:\^-?\d|[²³])?"
UNIT_PATTERN = rf"{_FACTOR}(?:\s*[/*·]\s*{_FACTOR}){{0,5}}"
_PIECE = re.compile(rf"([/*·]?)\s*({_SYMBOL})(?:\^(-?\d)|([²³]))?")
_WHOLE = re.compile(rf"(?:1\s*/\s*)?{UNIT_PATTERN}")


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read a unit such as `mΩ`, `K/min` or `mm²`. The empty text is a plain number."""
    text = text.strip()
    if text in ("", "1"):
        return Unit(1.0, ())
    if len(text) > 60 or not _WHOLE.fullmatch(text):
        raise UnitError(f"{text[:60]!r} is not a unit; write one such as V, mA, °C or K/min")
    pieces = _PIECE.findall(text.removeprefix("1"))
    scale, total, zero = 1.0, dimension(), 0.0
    for operator, symbol, digit, raised in pieces:
        power = int(digit or {"²": 2, "³": 3, "": 1}[raised]) * (-1 if operator == "/" else 1)
        unit = _look_up(symbol)
        scale *= unit.scale**power
        total = combine(total, unit.dimension, power)
        if len(pieces) == 1 and power == 1:
            zero = unit.zero
    if not 0 < scale < math.inf:
        raise UnitError(f"{text!r} is too large or too small a unit")
    return Unit(scale, total, zero)


def kind_of(wanted: Dimension, unit: str = "") -> str:
    """A dimension in words, for messages. One that has no everyday name is described by `unit`."""
    for symbol, kind in _KINDS.items():
        if parse_unit(symbol).dimension == wanted:
            return kind
    if unit:
        return f"a value in {unit}"
    return "a " + " ".join(name if power == 1 else f"{name}^{power}" for name, power in wanted)


def _look_up(symbol: str) -> Unit:
    symbol = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", symbol)).replace(" ", "")
    if symbol in _PLAIN:
        return _PLAIN[symbol]
    for prefix, factor in PREFIXES.items():
        base = PREFIXED.get(symbol[len(prefix) :]) if symbol.startswith(prefix) else None
        if base:
            return Unit(base.scale * factor, base.dimension)
    return from_pint(symbol)


def from_pint(symbol: str) -> Unit:
    registry = _registry()
    try:
        unit = registry.Unit(registry.get_name(symbol))
        origin, one = (registry.Quantity(number, unit).to_base_units() for number in (0.0, 1.0))
        powers = {name.strip("[]"): power for name, power in one.dimensionality.items()}
        if origin.magnitude != 0 or any(power != int(power) for power in powers.values()):
            raise ValueError(symbol)
    except Exception:  # Pint raises many unrelated types
        raise UnitError(f"unknown unit {symbol!r}{_nearest(symbol)}") from None
    return Unit(float(one.magnitude), dimension(**{name: int(power) for name, power in powers.items()}))


def _nearest(symbol: str) -> str:
    known = [*_PLAIN, *(prefix + base for prefix in ("", "m", "k") for base in PREFIXED)]
    near = [name for name in known if name.lower() == symbol.lower()] or difflib.get_close_matches(
        symbol, known
    )
    return f"; did you mean {near[0]}?" if near else ""


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
