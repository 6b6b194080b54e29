"""Watlow F4T, over Modbus TCP with its default register map."""

import re
import struct
from typing import Literal

from instruments.bases.chamber import SET_POINT_TOLERANCE, Controller
from instruments.bases.chamber_settings import ControllerSettings, SimulatedAir
from instruments.errors import BadReply, InstrumentError
from instruments.links.modbus import ModbusLink, RegisterLink, write_command
from notation.units import show
from notation.yaml import AlreadyReported, Context, Count

_PART_NUMBER, _UNITS = 16, 6730
_MODE, _LIMITS, _SET_POINT, _PROCESS_VALUE, _LOOP_OFFSET = 2730, 2774, 2782, 2820, 160
_EVENTS = dict(enumerate((16594, 16596, 16598, 16600, 16822, 16824, 16826, 16828), start=1))
_AUTO, _CELSIUS, _FAHRENHEIT, _OFF, _ON = 10, 15, 30, 62, 63

WordOrder = Literal["low_first", "high_first"]


class SimulatedF4T(SimulatedAir):
    """The true settings of a simulated F4T, which may differ from what the bench states."""

    units: Literal["°C", "°F"] = "°C"
    """The temperature unit of its Modbus interface."""
    word_order: WordOrder | None = None
    """The default is what the bench says."""


class F4TSettings(ControllerSettings):
    """The bench keys of a Watlow F4T."""

    address: Count = 1
    """The Modbus unit."""
    word_order: WordOrder = "low_first"
    """As set under the controller's Modbus settings."""
    run_event: Count | None = None
    """The event that the chamber's builder wired to start it."""
    sim: SimulatedF4T | None = None

    def check(self, context: Context) -> None:
        if not re.fullmatch(r"TCPIP\d*::.+::\d+::SOCKET", self.resource, re.IGNORECASE):
            example = "TCPIP::192.168.0.10::502::SOCKET"
            context.problems.error(self.at("resource"), f"this driver speaks Modbus TCP; write {example}")
            raise AlreadyReported
        for key, highest in (("address", 247), ("run_event", len(_EVENTS))):
            if (getattr(self, key) or 0) > highest:
                context.problems.error(self.at(key), f"{key}: choose one from 1 to {highest}")
                raise AlreadyReported


class WatlowF4T(Controller):
    """The driver for the Watlow F4T chamber controller."""

    kind = "watlow-f4t"
    Settings = F4TSettings
    models = ("F4T",)
    loops = 4
    link: RegisterLink

    def __init__(self, name: str, settings: F4TSettings) -> None:
        self._run_event = settings.run_event
        self.channels = tuple(event for event in _EVENTS if event != self._run_event)
        self._fahrenheit = False
        self._knows_encoding = False
        self._low_first = settings.word_order == "low_first"
        super().__init__(name, settings)

    def make_link(self) -> ModbusLink:
        return ModbusLink(self.settings.resource, self.settings.address, self.settings.timeout)

    async def identify(self) -> str:
        characters = await self.link.read(_PART_NUMBER, 15)
        return "Watlow," + "".join(chr(code) for code in characters if 32 < code < 127)

    async def initialise(self) -> None:
        await self._limits(1)
        await super().initialise()

    async def start_loop(self, loop: int, celsius: float) -> None:
        lowest, highest = await self._limits(loop)
        if not lowest - 1e-3 <= celsius <= highest + 1e-3:
            raise InstrumentError(
                f"{self.name} takes set points from {show(lowest, '°C')} to {show(highest, '°C')}, "
                f"not {show(celsius, '°C')}; change the value, or the limits in the controller"
            )
        await self.link.write(_of(loop, _SET_POINT), self._words(celsius))
        if await self.link.read(_of(loop, _MODE), 1) != [_AUTO]:
            await self.link.write(_of(loop, _MODE), [_AUTO])
        if self._run_event and not await self.is_event_on(self._run_event):
            await self.write_event(self._run_event, "on")
        found = await self.read_set_point(loop)
        if found is None or not abs(found - celsius) <= SET_POINT_TOLERANCE:
            raise BadReply(f"loop {loop} did not take the set point {show(celsius, '°C')}")

    async def stop_loop(self, loop: int) -> None:
        await self._write_word(_of(loop, _MODE), _OFF)
        if self._run_event and not self.expected_set_points():
            await self.write_event(self._run_event, "off")

    async def read_set_point(self, loop: int) -> float | None:
        if await self.link.read(_of(loop, _MODE), 1) != [_AUTO]:
            return None
        if self._run_event and not await self.is_event_on(self._run_event):
            return None
        return self._celsius(*await self.link.read(_of(loop, _SET_POINT), 2))

    async def read_temperature(self, loop: int) -> float:
        return self._celsius(*await self.link.read(_of(loop, _PROCESS_VALUE), 2))

    async def write_event(self, event: int, state: Literal["off", "on"]) -> None:
        await self._write_word(_EVENTS[event], _ON if state == "on" else _OFF)

    async def is_event_on(self, event: int) -> bool:
        return await self.link.read(_EVENTS[event], 1) == [_ON]

    def commands_to_stop(self, loop: int) -> list[str]:
        return [write_command(_of(loop, _MODE), _OFF)]  # another loop may still need `run_event`

    def commands_to_hold(self, loop: int, celsius: float) -> list[str]:
        if not self._knows_encoding:  # in the wrong units or word order, it would be another temperature
            return []
        return [write_command(_of(loop, _SET_POINT), *self._words(celsius))]

    def commands_to_switch(self, event: int, state: Literal["off", "on"]) -> list[str]:
        return [write_command(_EVENTS[event], _ON if state == "on" else _OFF)]

    async def _write_word(self, address: int, word: int) -> None:
        await self.link.write(address, [word])
        if (found := await self.link.read(address, 1)) != [word]:
            raise BadReply(f"register {address} reads back {found[0]} after {word} was written")

    async def _limits(self, loop: int) -> tuple[float, float]:
        """Read the units and the set point limits. This shows a wrong word order before any write."""
        [units] = await self.link.read(_UNITS, 1)
        if units not in (_CELSIUS, _FAHRENHEIT):
            raise InstrumentError(f"{self.name} gives its units as {units}; select its Modbus data map 1")
        self._fahrenheit = units == _FAHRENHEIT
        words = await self.link.read(_of(loop, _LIMITS), 4)
        lowest, highest = self._celsius(*words[:2]), self._celsius(*words[2:])
        if not -1e5 < lowest < highest - 1 < 1e5:
            other = "high_first" if self._low_first else "low_first"
            raise InstrumentError(
                f"the set point limits of {self.name} are not plausible; try `word_order: {other}`"
            )
        self._knows_encoding = True
        return lowest, highest

    def _words(self, celsius: float) -> tuple[int, int]:
        high, low = struct.unpack(
            ">HH", struct.pack(">f", celsius * 1.8 + 32 if self._fahrenheit else celsius)
        )
        return (low, high) if self._low_first else (high, low)

    def _celsius(self, first: int, second: int) -> float:
        pair = (second, first) if self._low_first else (first, second)
        value: float = struct.unpack(">f", struct.pack(">HH", *pair))[0]
        return round((value - 32) / 1.8 if self._fahrenheit else value, 3)


def _of(loop: int, address: int) -> int:
    return address + (loop - 1) * _LOOP_OFFSET
