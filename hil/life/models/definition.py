"""What a model declares: its inputs with their units and limits, its source, and its published constants."""

import functools
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, ParamSpec, get_type_hints

from hil.life.constants import ZERO_CELSIUS
from notation.problems import InputError, Place, suggest
from notation.units import show

# The unit of an input that may be a stress, a force or a strain, provided that all such inputs share it.
LOAD = "load"

Limit = Literal["positive", "negative", "zero or more", "from 0 to 1", "above absolute zero", "finite"]
_LIMITS: dict[Limit, Callable[[float], bool]] = {
    "positive": lambda value: value > 0,
    "negative": lambda value: value < 0,
    "zero or more": lambda value: value >= 0,
    "from 0 to 1": lambda value: 0 <= value <= 1,
    "above absolute zero": lambda value: value > -ZERO_CELSIUS,
    "finite": lambda value: True,
}
_Inputs = ParamSpec("_Inputs")


def require(name: str, value: float, limit: Limit = "positive", unit: str = "") -> float:
    """Return the value, or raise an InputError about `name` if it is not finite or breaks the limit."""
    if not (math.isfinite(value) and _LIMITS[limit](value)):
        raise InputError(f"it must be {limit}, but is {show(value, unit)}", Place(name))
    return value


def within(limit: Limit) -> Callable[[str, float, str], float]:
    """`require` with this limit, as the check on a column of quantities."""
    return lambda name, value, unit: require(name, value, limit, unit)


class Input(NamedTuple):
    """The meaning, unit and limit of one argument of a model.

    In Miner's sum, `counted` names the measure of each rainflow cycle that this argument receives.
    """

    meaning: str
    unit: str = ""
    limit: Limit = "positive"
    counted: Literal["amplitude", "range", "mean", ""] = ""
    choices: tuple[str, ...] = ()

    @property
    def accepts(self) -> str:
        """The unit or the choices, in words. It is empty for a plain number."""
        return " or ".join(self.choices) or ("any load" if self.unit == LOAD else self.unit)

    def check(self, name: str, value: object) -> None:
        if self.choices:
            if value not in self.choices:
                raise InputError(f"{value!r} is unknown; {suggest(str(value), self.choices)}", Place(name))
        else:
            require(name, value, self.limit, "" if self.unit == LOAD else self.unit)  # type: ignore[arg-type]


class Published(NamedTuple):
    """A set of constants from the literature, with its source."""

    source: str
    values: Mapping[str, float]


@dataclass(frozen=True)
class Model:
    """A model's function, with what `hil life model` needs to explain it and to read its inputs."""

    name: str
    summary: str
    formula: str
    source: str
    unit: str
    inputs: Mapping[str, Input]
    required: tuple[str, ...]
    published: Mapping[str, Published]
    function: Callable[..., float]

    def constants(self, name: str) -> dict[str, float]:
        if name.lower() not in self.published:
            fix = suggest(name.lower(), self.published) if self.published else "give your own"
            raise InputError(f"{self.name} has no constants named {name!r}; {fix}")
        return dict(self.published[name.lower()].values)


MODELS: dict[str, Model] = {}


def model(
    formula: str, source: str, published: Mapping[str, Published] | None = None, *, unit: str = "cycles"
) -> Callable[[Callable[_Inputs, float]], Callable[_Inputs, float]]:
    """Registers a function as a model, and checks its arguments against the `Input` in each annotation."""

    def register(function: Callable[_Inputs, float]) -> Callable[_Inputs, float]:
        parameters = inspect.signature(function).parameters
        hints = get_type_hints(function, include_extras=True)
        inputs: dict[str, Input] = {key: hints[key].__metadata__[0] for key in parameters}
        name = function.__name__.replace("_", "-")

        @functools.wraps(function)
        def checked(*none: _Inputs.args, **values: _Inputs.kwargs) -> float:
            for key, value in values.items():
                if key in inputs and value is not None:
                    inputs[key].check(key, value)
            try:
                result = function(*none, **values)
            except (ArithmeticError, ValueError):
                result = math.nan
            if math.isnan(result):
                raise InputError(
                    "the result is too large or too small to compute; check the units and the constants",
                    Place(name),
                )
            return result

        required = tuple(key for key, one in parameters.items() if one.default is one.empty)
        summary = (function.__doc__ or "").partition("\n")[0]
        checked.__doc__ = _docstring(function, formula, unit, inputs)
        MODELS[name] = Model(name, summary, formula, source, unit, inputs, required, published or {}, checked)
        return checked

    return register


def _docstring(function: Callable[..., float], formula: str, unit: str, inputs: Mapping[str, Input]) -> str:
    """The function's own docstring, followed by its formula and the meaning and unit of each argument."""
    arguments = [f"`{key}` ({one.accepts or 'a plain number'}): {one.meaning}" for key, one in inputs.items()]
    result = f"The result is in {unit}." if unit else "The result is a plain number."
    return "\n".join([inspect.getdoc(function) or "", "", formula, result, "", *arguments])
