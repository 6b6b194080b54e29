"""The `sim` key of a declared signal: a value that may follow the outputs, with lag, noise and wear."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from random import Random
from typing import Annotated, Any, Protocol

from notation.problems import Place, suggest
from notation.units import Quantity, UnitError, evaluate, names_in
from notation.yaml import Context, Count, In, Interval, Section, field, place_of, validate
from notation.yaml.fields import quantity_of
from sim.distortion import Distortion
from sim.layout import Layout
from sim.true_failures import TrueFailures

_WEAR_POWER = 8


class Wear(Section):
    """Makes a signal grow with the number of operations of an output."""

    of: str
    """The output whose operations cause it. Leaving the safe level is one operation."""
    doubles_after: Count
    """The median number of operations at which the value has doubled."""
    scatter: Annotated[float, In("%", at_least=0, at_most=100)] = 10.0


class Behaviour(Section):
    """The `sim` key of a declared signal."""

    shorthand = "value"
    value: str
    """A quantity, or arithmetic on `$outputs` and on the true values of `$signals` declared above it."""
    lag: Interval | None = None
    """The time constant with which it follows `value`, starting from its value in the safe state."""
    noise: Annotated[Any, field(lambda node, info: quantity_of(node, info.context))] = None
    """The standard deviation, as a percentage or an amount."""
    needs: str | None = None
    """An output. While that is at its safe level, the signal is an overload."""
    wear: Wear | None = None


class SignalWorld(Protocol):
    """What a declared signal needs of the simulated bench."""

    layout: Layout
    noise: Random
    true_failures: TrueFailures
    operations: dict[str, int]
    declared: dict[str, "DeclaredSignal"]

    @property
    def outputs(self) -> Mapping[str, object]: ...

    def random(self, purpose: str) -> Random: ...

    def level(self, output: str) -> float: ...

    def unit(self, output: str) -> str: ...

    def is_at_safe_level(self, output: str) -> bool: ...


class DeclaredSignal:
    """The simulated value of one declared signal. It comes from the `sim` key, or from a plant."""

    def __init__(
        self, world: SignalWorld, instrument: str, name: str, settings: Any, context: Context
    ) -> None:
        self.name = f"{instrument}.{name}"
        self.unit: str = settings.unit
        self.stuck: float | None = None
        self.from_sensor = Distortion()
        self.wired: Callable[[], float] | None = None  # a plant's own value, in place of `sim`
        self.worn_by = ""  # the output whose operations wear it
        self._sound: float | None = None  # the latest value, without its wear
        self.lag = 0.0
        self.lagged: float | None = None
        self._last: tuple[list[float] | None, float] = (None, 0.0)
        self._world = world
        self._instrument = instrument
        self._behaviour: Behaviour | None = None
        if settings.sim is not None and (behaviour := validate(Behaviour, settings.sim, context)):
            try:
                self._adopt(behaviour)
            except ValueError as error:
                context.problems.error(place_of(settings.sim, Place()), f"sim: {error}")

    def _adopt(self, behaviour: Behaviour) -> None:
        if behaviour.lag and self._world.layout.rig.kind != "generic":
            raise ValueError("`lag` is for a bench with no rig; remove it")
        self._inputs = {name: self._input(name) for name in names_in(behaviour.value)}
        samples = {name: Quantity.of(math.nan, unit) for name, (_, unit) in self._inputs.items()}
        evaluate(behaviour.value, samples).to(self.unit)
        self._needs = self._output(behaviour.needs) if behaviour.needs else None
        noise = behaviour.noise
        self._relative_noise = noise.magnitude if noise and noise.is_percentage else 0.0
        self._noise = noise.to(self.unit, difference=True) if noise and not noise.is_percentage else 0.0
        if wear := behaviour.wear:
            self.worn_by = self._output(wear.of)
            spread = self._world.random(self.name).gauss(0.0, wear.scatter / 100)
            self._life = wear.doubles_after * math.exp(spread)
        self._behaviour = behaviour
        self.lag = behaviour.lag or 0.0

    def _input(self, name: str) -> tuple[Callable[[], float], str]:
        world = self._world
        names = (f"{self._instrument}.{name}", name)
        for full in names:
            if full in world.outputs:
                return partial(world.level, full), world.unit(full)
        for signal in filter(None, map(world.declared.get, names)):
            if signal.lag:
                raise ValueError(f"{signal.name} has a `lag`, so no other signal can follow it")
            return signal.true_value, signal.unit
        fix = suggest(name, [*world.outputs, *world.declared])
        raise ValueError(f"unknown output {name!r}, and no signal further up has that name; {fix}")

    def _output(self, name: str) -> str:
        outputs = self._world.outputs
        for full in (f"{self._instrument}.{name}", name):
            if full in outputs:
                return full
        raise ValueError(f"unknown output {name!r}; {suggest(name, outputs)}")

    def advance(self, seconds: float) -> None:
        """Let a signal with a lag follow its inputs, which were constant over this time."""
        target = self._target()
        if self.lagged is None:
            self.lagged = target if math.isfinite(target) else None
        elif math.isfinite(target):
            self.lagged += (self.lagged - target) * math.expm1(-seconds / self.lag)

    def true_value(self) -> float:
        behaviour, world = self._behaviour, self._world
        if self.wired:
            return self.wired()
        if behaviour is None:
            return 0.0
        if self._needs and world.is_at_safe_level(self._needs):
            return math.inf
        value = self._target() if self.lagged is None else self.lagged
        if behaviour.wear and math.isfinite(value):
            self._sound = value
            return self._worn(value)
        return value

    def note_wear(self) -> None:
        """Check the criteria after an operation, since a specimen also fails while nobody reads it."""
        if self._sound is not None:
            self._worn(self._sound)

    def _worn(self, sound: float) -> float:
        operations = self._world.operations.get(self.worn_by, 0)
        value = sound * (1 + math.pow(min(operations / self._life, 100.0), _WEAR_POWER))
        self._world.true_failures.observe(self.name, "", value, sound)
        return value

    def read(self) -> float:
        if self.stuck is not None:
            return self.stuck
        value = self.true_value()
        if self._behaviour and not math.isinf(value):
            deviation = self._noise + self._relative_noise * abs(value)
            value += self._world.noise.gauss(0.0, deviation) if deviation else 0.0
        return self.from_sensor(value)

    def _target(self) -> float:
        assert self._behaviour
        levels = [level() for level, _ in self._inputs.values()]
        if levels != self._last[0]:
            values = {
                name: Quantity.of(level, unit)
                for level, (name, (_, unit)) in zip(levels, self._inputs.items(), strict=True)
            }
            try:
                value = evaluate(self._behaviour.value, values).to(self.unit)
            except UnitError:
                value = math.inf
            self._last = levels, value if math.isfinite(value) else math.inf
        return self._last[1]
