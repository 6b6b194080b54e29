"""Chamber controllers: set points and events that are read back and then watched."""

import asyncio
from abc import abstractmethod
from collections.abc import Awaitable, Callable, Iterator, Sequence
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

from pydantic import ValidationInfo

from calibration.files import Context, Count, In, InputError, Place, Section, UnitName, field
from calibration.files.fields import quantity_of
from calibration.units import convert, show
from instruments.channels import Output, Reading, SafeAction, Signal
from instruments.driver import Driver
from instruments.errors import OutputsLost, Unanswered
from instruments.families.declaring import base_unit
from instruments.interfaces.chamber import Chamber
from instruments.interfaces.switch import Switch
from instruments.settings import Identifier, InstrumentSettings, SignalSettings

# Where a first ramp starts from when the safe state is `off`.
ROOM = 23.0
SET_POINT_TOLERANCE = 0.06
_EVENT_STATES = ("off", "on")
# Air changes over minutes, and some controllers take only a few commands a second.
_VERIFY_EVERY = 55.0

Celsius = Annotated[float, In("°C", at_least=-273.15, at_most=2000)]


def _safe_state(node: Any, info: ValidationInfo) -> str | float:
    if isinstance(node, str) and node.lower() in _EVENT_STATES:
        return node.lower()
    try:
        return quantity_of(node, info.context).to("°C")
    except ValueError as error:
        raise ValueError(f"write `off`, or a temperature to hold such as 25 °C ({error})") from None


SafeState = Annotated[str | float, field(_safe_state)]


def check_range(lowest: float, highest: float, safe: str | float) -> None:
    if lowest > highest:
        raise ValueError("min is above max; swap them")
    if safe == "on":
        raise ValueError("safe: write `off`, or the temperature to hold")
    if not isinstance(safe, str) and not lowest <= safe <= highest:
        raise ValueError(f"safe: {show(safe, '°C')} lies outside min and max")


def resting_level(lowest: float, highest: float, safe: str | float) -> float:
    return min(max(ROOM, lowest), highest) if isinstance(safe, str) else safe


def going_safe(chamber: Chamber, loop: int, safe: str | float) -> Callable[[], Awaitable[None]]:
    return partial(chamber.switch_off, loop) if isinstance(safe, str) else partial(chamber.run_at, loop, safe)


class ChamberOutput(Section):
    """A set point, or with `event` one of the controller's event outputs, which is `off` or `on`."""

    event: Count | None = None
    loop: Count = 1
    unit: UnitName = "°C"
    min: Celsius | None = None
    max: Celsius | None = None
    safe: SafeState
    """`off` or a temperature to hold. For an event, `off` or `on`."""

    def model_post_init(self, context: Any) -> None:
        if self.event:
            self.__dict__["unit"] = ""

    def check(self, context: Context) -> None:
        if self.event:
            if self.model_fields_set - {"event", "safe", "node"} or not isinstance(self.safe, str):
                raise ValueError("an event takes only `event`, and `safe` as `off` or `on`")
        elif self.min is None or self.max is None:
            raise ValueError("a set point needs `min` and `max`: what the specimens may be taken to")
        else:
            base_unit(self.unit, "°C")
            check_range(self.min, self.max, self.safe)


class ChamberSignal(SignalSettings):
    """The temperature that a loop controls."""

    unit: UnitName = "°C"
    loop: Count = 1

    def check(self, context: Context) -> None:
        base_unit(self.unit, "°C")


class SimulatedAir(Section):
    rate: Annotated[float, In("K/min", difference=True, above=0)] = 10.0
    """How fast the air can change."""
    time_constant: Annotated[float, In("s", above=0)] = 30.0
    """Of its last approach to the set point."""


class ControllerSettings(InstrumentSettings):
    outputs: dict[Identifier, ChamberOutput] = {}
    signals: dict[Identifier, ChamberSignal] = {}
    sim: SimulatedAir | None = None
    """The truth about the simulated chamber. The driver never reads it."""


class Controller(Driver, Chamber, Switch):
    """Its channels, as a switch, are its events. The abstract methods use the bare link."""

    Settings: ClassVar[type[InstrumentSettings]] = ControllerSettings
    loops: ClassVar[int] = 1

    def __init__(self, name: str, settings: Any) -> None:
        super().__init__(name, settings)
        self.set_points: dict[int, float] = {}  # what must still be so, by loop
        self._events_on: set[int] = set()
        self._verified = -_VERIFY_EVERY
        self._claims: dict[int, Place] = {}
        for key, output in settings.outputs.items():
            self.outputs[key] = self._event_output(output) if output.event else self._set_point_output(output)
        for key, signal in settings.signals.items():
            self._check_loop(signal.loop, signal.at("loop"))
            self.signals[key] = Signal(signal.unit, partial(self._read_declared, signal), 0.01)

    @abstractmethod
    async def start_loop(self, loop: int, celsius: float) -> None: ...

    @abstractmethod
    async def stop_loop(self, loop: int) -> None: ...

    @abstractmethod
    async def read_set_point(self, loop: int) -> float | None:
        """None while the loop is not controlling."""

    @abstractmethod
    async def read_temperature(self, loop: int) -> float: ...

    @abstractmethod
    async def write_event(self, event: int, state: Literal["off", "on"]) -> None:
        """Confirmed by reading back."""

    @abstractmethod
    async def is_event_on(self, event: int) -> bool: ...

    def claim_loop(self, loop: int, place: Place) -> None:
        self._check_loop(loop, place)
        if (first := self._claims.setdefault(loop, place)) is not place:
            message = f"loop {loop} of {self.name} is wired twice, also on line {first.line}; use a free one"
            raise InputError(message, place)

    def declared_channels(self) -> Iterator[tuple[int, Place]]:
        return ((one.event, one.at("event")) for one in self.settings.outputs.values() if one.event)

    async def run_at(self, loop: int, celsius: float) -> None:
        self.set_points.pop(loop, None)
        await self.attempt(partial(self.start_loop, loop, celsius))
        self.set_points[loop] = celsius

    async def switch_off(self, loop: int) -> None:
        self.set_points.pop(loop, None)
        await self.attempt(partial(self.stop_loop, loop))

    async def measure_temperature(self, loop: int) -> Reading:
        try:
            celsius = await self.attempt(partial(self.read_temperature, loop))
        except Unanswered as error:
            return Reading.invalid(str(error))
        if -273.15 < celsius < 2000:
            return Reading(celsius)
        return Reading.invalid("the chamber's sensor is out of range")

    async def switch(self, *, open: Sequence[int] = (), close: Sequence[int] = ()) -> None:
        for event in open:
            self._events_on.discard(event)
            await self.attempt(partial(self.write_event, event, "off"))
        for event in close:
            await self.attempt(partial(self.write_event, event, "on"))
            self._events_on.add(event)

    async def initialise(self) -> None:
        await self._compare()

    async def verify(self) -> None:
        if (self.set_points or self._events_on) and _now() - self._verified >= _VERIFY_EVERY:
            await self.attempt(self._compare)

    def forget(self) -> None:
        self.set_points.clear()
        self._events_on.clear()

    def safe_actions(self) -> list[SafeAction]:
        return [
            SafeAction(
                f"{self.name}.{key}",
                self.name,
                partial(self._write_event, one.event, self.outputs[key].safe)
                if one.event
                else going_safe(self, one.loop, one.safe),
                deadline=5.0 + len(self.outputs),  # a slow controller takes them one by one
            )
            for key, one in self.settings.outputs.items()
        ]

    async def _compare(self) -> None:
        for loop, wanted in list(self.set_points.items()):
            found = await self.read_set_point(loop)
            if found is None or not abs(found - wanted) <= SET_POINT_TOLERANCE:
                self._lose_if(self.set_points.get(loop) == wanted)
        for event in list(self._events_on):
            self._lose_if(not await self.is_event_on(event) and event in self._events_on)
        self._verified = _now()

    def _lose_if(self, lost: bool) -> None:
        if lost:
            self.forget()
            self.restorations += 1
            raise OutputsLost(f"{self.name} lost its settings")

    def _check_loop(self, loop: int, place: Place) -> None:
        if loop > self.loops:
            raise InputError(f"{self.name} has no loop {loop}; the highest is {self.loops}", place)

    def _event_output(self, output: ChamberOutput) -> Output:
        try:
            [event] = self.channels_used(output.event)
        except ValueError as error:
            message = f"{self.name}: {error}".replace("channel", "free event")
            raise InputError(message, output.at("event")) from None
        return Output(
            "", partial(self._write_event, event), float(output.safe == "on"), choices=_EVENT_STATES
        )

    async def _write_event(self, event: int, level: float) -> None:
        await (self.switch(close=[event]) if level else self.switch(open=[event]))

    def _set_point_output(self, output: Any) -> Output:
        self.claim_loop(output.loop, output.at("loop"))

        async def write(level: float) -> None:
            await self.run_at(output.loop, convert(level, output.unit, "°C"))

        levels = (resting_level(output.min, output.max, output.safe), output.min, output.max)
        safe, lowest, highest = (convert(level, "°C", output.unit) for level in levels)
        return Output(output.unit, write, safe, lowest, highest, ramp_interval=5.0)

    async def _read_declared(self, signal: ChamberSignal) -> Reading:
        reading = await self.measure_temperature(signal.loop)
        return reading if reading.problem else Reading(convert(reading.value, "°C", signal.unit))


def _now() -> float:
    return asyncio.get_running_loop().time()
