"""Converts the values that people type in flags to plain numbers. Each error names its flag."""

import re
from collections.abc import Mapping

from hil.life.constants import BOLTZMANN
from hil.life.models.definition import LOAD, Limit, Model, require
from notation.problems import InputError, Place, Problems, suggest
from notation.units import Quantity, UnitError, evaluate, parse_unit

_GAS_CONSTANT = 8.314462618  # J/(mol K)
# Expressions have no reciprocal units, so 14e-6/K and 6 1/d are rewritten as a division by 1 K or 1 d.
_PER = re.compile(r"(?<=\d)(?: 1)? ?/ ?(?=[^\W\d]|°)")
_TO = re.compile(r"\.{2,3}|…|\bto\b")


# The arguments of a model: numbers, and words such as the name of a correction.
ModelValues = dict[str, float | str]


def _read(text: str) -> Quantity:
    return evaluate(_PER.sub(" / 1 ", text))


def number(text: str, unit: str, name: str, limit: Limit = "positive") -> float:
    """The value of the flag `name` in `unit`.

    °C and °F are read as a difference of temperature, unless the limit is "above absolute zero".
    """
    try:
        value = _read(text).to(unit, difference=limit != "above absolute zero")
    except UnitError as error:
        raise InputError(str(error), Place(name)) from None
    return require(name, value, limit, unit)


def temperature(text: str, name: str) -> float:
    return number(text, "°C", name, "above absolute zero")


def temperature_range(text: str, name: str) -> tuple[float, float]:
    """The cold and the hot temperature in °C, from `-40..120 °C` or a range with two units."""
    parts = [part.strip() for part in _TO.split(text)]
    if len(parts) != 2 or not all(parts):
        raise InputError(f'{text!r} is not a range; write, for example, "-40..120 °C"', Place(name))
    hot = temperature(parts[1], name)
    cold = temperature(f"{parts[0]} {_read(parts[1]).unit}" if parts[0][-1].isdigit() else parts[0], name)
    if cold >= hot:
        raise InputError(f"{text!r} does not rise; put the colder temperature first", Place(name))
    return cold, hot


def period(text: str, name: str) -> float:
    """A period in seconds, from a time or from a rate such as `6/d`."""
    return 1 / number(text, "Hz", name) if _has_dimension(text, "Hz") else number(text, "s", name)


def activation(text: str, name: str, unit: str = "eV") -> float:
    """An activation energy in `unit`, which is eV, or K for Ea/k. It may also be typed per mole."""
    if _has_dimension(text, "K"):
        given, kelvin = "K", 1.0
    elif "mol" in text:
        given, kelvin = "J/mol", 1 / _GAS_CONSTANT
    else:
        given, kelvin = "eV", 1 / BOLTZMANN
    return number(text, given, name, "zero or more") * kelvin * (BOLTZMANN if unit == "eV" else 1)


def _has_dimension(text: str, unit: str) -> bool:
    try:
        return _read(text).dimension == parse_unit(unit).dimension
    except UnitError:
        return False


def model_values(
    model: Model, texts: Mapping[str, str], constants: str | None, *, history_unit: str | None = None
) -> ModelValues:
    """The model's arguments. With a `history_unit`, a rainflow count will supply the load of each cycle."""
    values: ModelValues = dict(model.constants(constants)) if constants else {}
    wanted = {key: one for key, one in model.inputs.items() if history_unit is None or not one.counted}
    texts = {key.lower().replace("-", "_"): text for key, text in texts.items()}
    load_unit, problems = history_unit, Problems()
    for key, text in texts.items():
        try:
            if key not in wanted:
                fix = "the history supplies it" if key in model.inputs else suggest(key, wanted)
                raise InputError(f"{model.name} takes no {key!r} here; {fix}")
            one = wanted[key]
            if one.choices:
                values[key] = text.lower()
                one.check(key, values[key])
            elif key.startswith("activation"):
                values[key] = activation(text, key, one.unit)
            elif one.unit == LOAD:
                load_unit = _read(text).unit if load_unit is None else load_unit
                values[key] = number(text, load_unit, key, one.limit)
            else:
                values[key] = number(text, one.unit, key, one.limit)
        except UnitError as error:
            problems.error(Place(key), str(error))
        except InputError as error:
            problems.add(error)
    if missing := [key for key in model.required if key in wanted and key not in {*values, *texts}]:
        sets = [name for name, published in model.published.items() if set(missing) & set(published.values)]
        offer = f", or take published ones with --constants {'|'.join(sets)}" if sets else ""
        problems.error(
            Place(model.name),
            f"give {', '.join(missing)} as NAME=VALUE{offer}; `hil life model {model.name}` explains each",
        )
    problems.raise_if_any()
    return values


def age(text: str, unit: str, option: str) -> float:
    """An age in the `unit` of the lives. A plain number is taken to be in that unit."""
    try:
        quantity = evaluate(text)
        if quantity.unit == "%":
            raise UnitError("a percentage is not an age; for the age by which it has failed, use --b-life")
        if quantity.dimension and not unit:
            raise UnitError("the lives have no unit of time; give a plain number in their unit")
        return quantity.to(unit if quantity.unit else "")
    except UnitError as error:
        raise InputError(str(error), Place(option)) from None


def plan_ages(life: str, duration: str | None) -> tuple[float, str, float | None]:
    """The life, its unit (h, cycles or none), and the duration in the same unit."""
    option = "--life"
    try:
        quantity = evaluate(life)
        unit = "h" if quantity.dimension else "cycles" if quantity.unit else ""
        age, option = quantity.to(unit), "--duration"
        return age, unit, None if duration is None else evaluate(duration).to(unit)
    except UnitError as error:
        raise InputError(str(error), Place(option)) from None
