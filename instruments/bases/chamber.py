"""Chamber controllers. Their set points and events are read back, and checked again from time to time."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, ClassVar, Literal

from instruments.bases.chamber_settings import (
    ChamberOutput,
    ChamberSignal,
    ControllerSettings,
)
from instruments.channels import Output, Reading, SafeAction, Signal
from instruments.driver import Driver
from instruments.errors import Unanswered
from instruments.expected_settings import ExpectedSettings
from instruments.roles.chamber import EVENT_STATES, SAFING_TIME, Chamber, going_safe, resting_level
from instruments.roles.switch import Switch
from instruments.settings import InstrumentSettings
from notation.problems import InputError, Place
from notation.units import convert

SET_POINT_TOLERANCE = 0.06
# Air changes over minutes, and some controllers take only a few commands a second.
_VERIFY_EVERY = 55.0

# The value of a loop is its set point. An event is expected only while it is on, with the value 1.
_Key = tuple[Literal["loop", "event"], int]


class Controller(Driver, Chamber, Switch):
    """The base of drivers for chamber controllers.

    As a switch, its channels are the controller's event outputs. The abstract methods use the bare link.
    """

    Settings: ClassVar[type[InstrumentSettings]] = ControllerSettings
    loops: ClassVar[int] = 1
    expected_settings: ExpectedSettings[_Key, float]

    def __init__(self, name: str, settings: Any) -> None:
        super().__init__(name, settings)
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
        """The loop's set point, or None while the loop is not controlling."""

    @abstractmethod
    async def read_temperature(self, loop: int) -> float: ...

    @abstractmethod
    async def write_event(self, event: int, state: Literal["off", "on"]) -> None:
        """Switch an event, and confirm it by reading back."""

    @abstractmethod
    async def is_event_on(self, event: int) -> bool: ...

    @abstractmethod
    def commands_to_stop(self, loop: int) -> list[str]:
        """The commands that stop a loop. Like the next two, they are sent when no reply comes."""

    @abstractmethod
    def commands_to_hold(self, loop: int, celsius: float) -> list[str]:
        """The commands that set only the set point, so a stopped chamber never starts unconfirmed."""

    @abstractmethod
    def commands_to_switch(self, event: int, state: Literal["off", "on"]) -> list[str]: ...

    def claim_loop(self, loop: int, place: Place) -> None:
        self._check_loop(loop, place)
        if (first := self._claims.setdefault(loop, place)) is not place:
            message = f"loop {loop} of {self.name} is wired twice, also on line {first.line}; use a free one"
            raise InputError(message, place)

    def declared_channels(self) -> Iterator[tuple[int, Place]]:
        return ((one.event, one.at("event")) for one in self.settings.outputs.values() if one.event)

    def expected_set_points(self) -> list[tuple[_Key, float]]:
        """The set points of the loops that must be running."""
        return [(key, celsius) for key, celsius in self.expected_settings.items() if key[0] == "loop"]

    async def run_at(self, loop: int, celsius: float) -> None:
        self.expected_settings.discard(("loop", loop))
        await self.attempt(partial(self.start_loop, loop, celsius))
        self.expected_settings.remember(("loop", loop), celsius)

    async def rest_at(self, loop: int, celsius: float) -> None:
        self.expected_settings.discard(("loop", loop))
        await self.attempt_safing(
            partial(self.start_loop, loop, celsius), self.commands_to_hold(loop, celsius)
        )
        self.expected_settings.remember(("loop", loop), celsius)

    async def switch_off(self, loop: int) -> None:
        self.expected_settings.discard(("loop", loop))
        await self.attempt_safing(partial(self.stop_loop, loop), self.commands_to_stop(loop))

    async def measure_temperature(self, loop: int) -> Reading:
        try:
            await self.verify()  # a chamber that is read often never gets the check for idle instruments
            celsius = await self.attempt(partial(self.read_temperature, loop))
        except Unanswered as error:
            return Reading.invalid(str(error))
        if -273.15 < celsius < 2000:
            return Reading(celsius)
        return Reading.invalid("the chamber's sensor is out of range")

    async def switch(self, *, open: Sequence[int] = (), close: Sequence[int] = ()) -> None:
        for event in open:
            await self._rest_event(event, "off")
        for event in close:
            await self.attempt(partial(self.write_event, event, "on"))
            self.expected_settings.remember(("event", event), 1.0)

    async def initialise(self) -> None:
        await self._compare()

    async def verify(self) -> None:
        if self.expected_settings and self.expected_settings.seconds_since_verified() >= _VERIFY_EVERY:
            await self.attempt(self._compare)

    def safe_actions(self) -> list[SafeAction]:
        return [
            SafeAction(
                f"{self.name}.{key}",
                self.name,
                partial(self._rest_event, one.event, one.safe)
                if one.event
                else going_safe(self, one.loop, one.safe),
                deadline=SAFING_TIME + len(self.outputs),  # a slow controller takes them one by one
            )
            for key, one in self.settings.outputs.items()
        ]

    async def _rest_event(self, event: int, state: Literal["off", "on"]) -> None:
        self.expected_settings.discard(("event", event))
        await self.attempt_safing(
            partial(self.write_event, event, state), self.commands_to_switch(event, state)
        )

    async def _compare(self) -> None:
        await self.expected_settings.verify(self._is_held, self._set_points_then_events())

    def _set_points_then_events(self) -> Iterator[tuple[_Key, float]]:
        yield from self.expected_set_points()
        for event in {number for (kind, number), _ in self.expected_settings.items() if kind == "event"}:
            yield ("event", event), 1.0

    async def _is_held(self, key: _Key, wanted: float) -> bool:
        kind, number = key
        if kind == "event":
            agrees = await self.is_event_on(number)
        else:
            found = await self.read_set_point(number)
            agrees = found is not None and abs(found - wanted) <= SET_POINT_TOLERANCE
        # A setting that another task began to change during the read is not lost.
        return agrees or self.expected_settings.get(key) != wanted

    def _check_loop(self, loop: int, place: Place) -> None:
        if loop > self.loops:
            raise InputError(f"{self.name} has no loop {loop}; the highest is {self.loops}", place)

    def _event_output(self, output: ChamberOutput) -> Output:
        try:
            [event] = self.channels_used(output.event)
        except ValueError as error:
            message = f"{self.name}: {error}".replace("channel", "free event")
            raise InputError(message, output.at("event")) from None
        return Output("", partial(self._write_event, event), float(output.safe == "on"), choices=EVENT_STATES)

    async def _write_event(self, event: int, level: float) -> None:
        await (self.switch(close=[event]) if level else self.switch(open=[event]))

    def _set_point_output(self, output: Any) -> Output:
        self.claim_loop(output.loop, output.at("loop"))

        async def write(level: float) -> None:
            await self.run_at(output.loop, convert(level, output.unit, "°C"))

        def rounding(level: float) -> float:
            celsius = convert(level, output.unit, "°C")
            return level if (sent := self.rounded(celsius)) == celsius else convert(sent, "°C", output.unit)

        levels = (resting_level(output.min, output.max, output.safe), output.min, output.max)
        safe, lowest, highest = (convert(level, "°C", output.unit) for level in levels)
        return Output(output.unit, write, safe, lowest, highest, ramp_interval=5.0, rounding=rounding)

    async def _read_declared(self, signal: ChamberSignal) -> Reading:
        reading = await self.measure_temperature(signal.loop)
        return reading if reading.problem else Reading(convert(reading.value, "°C", signal.unit))
