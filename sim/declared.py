"""The `sim` key of a declared signal: a value that may follow the outputs, with noise and wear."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from calibration.files import Context, Count, In, Place, Section, field, place_of, suggest, validate
from calibration.files.fields import quantity_of
from calibration.units import Quantity, UnitError, evaluate, names_in

if TYPE_CHECKING:
    from sim.world import World

_WEAR_POWER = 8


class Wear(Section):
    of: str
    """The output whose operations cause it. Leaving the safe level is one operation."""
    doubles_after: Count
    """The median number of operations at which the value has doubled."""
    scatter: Annotated[float, In("%", at_least=0, at_most=100)] = 10.0


class Behaviour(Section):
    shorthand = "value"
    value: str
    """A quantity, or arithmetic on `$outputs`."""
    noise: Annotated[Any, field(lambda node, info: quantity_of(node, info.context))] = None
    """The standard deviation, as a percentage or an amount."""
    needs: str | None = None
    """An output. While that is at its safe level, the signal is an overload."""
    wear: Wear | None = None


class DeclaredSignal:
    def __init__(self, world: "World", instrument: str, name: str, settings: Any, context: Context) -> None:
        self.name = f"{instrument}.{name}"
        self.unit: str = settings.unit
        self.stuck: float | None = None
        self._world = world
        self._instrument = instrument
        self._behaviour: Behaviour | None = None
        if settings.sim is not None and (behaviour := validate(Behaviour, settings.sim, context)):
            try:
                self._adopt(behaviour)
            except ValueError as error:
                context.problems.error(place_of(settings.sim, Place()), f"sim: {error}")

    def _adopt(self, behaviour: Behaviour) -> None:
        self._inputs = {name: self._output(name) for name in names_in(behaviour.value)}
        samples = {name: Quantity.of(math.nan, self._world.unit(full)) for name, full in self._inputs.items()}
        self._constant = evaluate(behaviour.value, samples).to(self.unit)
        self._needs = self._output(behaviour.needs) if behaviour.needs else None
        noise = behaviour.noise
        self._relative_noise = noise.magnitude if noise and noise.is_percentage else 0.0
        self._noise = noise.to(self.unit, difference=True) if noise and not noise.is_percentage else 0.0
        if wear := behaviour.wear:
            self._worn_by = self._output(wear.of)
            spread = self._world.random(self.name).gauss(0.0, wear.scatter / 100)
            self._life = wear.doubles_after * math.exp(spread)
        self._behaviour = behaviour

    def _output(self, name: str) -> str:
        outputs = self._world.outputs
        for full in (f"{self._instrument}.{name}", name):
            if full in outputs:
                return full
        raise ValueError(f"unknown output {name!r}; {suggest(name, outputs)}")

    def read(self) -> float:
        behaviour, world = self._behaviour, self._world
        if self.stuck is not None:
            return self.stuck
        if behaviour is None:
            return 0.0
        if self._needs and world.is_at_safe_level(self._needs):
            return math.inf
        value = self._constant
        if self._inputs:
            levels = {
                name: Quantity.of(world.level(full), world.unit(full)) for name, full in self._inputs.items()
            }
            try:
                value = evaluate(behaviour.value, levels).to(self.unit)
            except UnitError:
                return math.inf
        if behaviour.wear:
            sound = value
            value *= 1 + min(world.operations.get(self._worn_by, 0) / self._life, 100.0) ** _WEAR_POWER
            world.witness.observe(self.name, "", value, sound)
        deviation = self._noise + self._relative_noise * abs(value)
        return value + world.noise.gauss(0.0, deviation) if deviation else value
