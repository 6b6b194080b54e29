"""Espec P300, in constant mode, over a serial port or a TCP forwarder."""

import asyncio
import re
from typing import Literal

from instruments import replies
from instruments.bases.chamber import SET_POINT_TOLERANCE, Controller
from instruments.bases.chamber_settings import ControllerSettings
from instruments.errors import BadReply, InstrumentError
from instruments.level_format import LevelFormat
from notation.units import show
from notation.yaml import Count

# The controller needs a pause after each reply, and a longer one after a setting.
_REST_AFTER_QUERY, _REST_AFTER_SETTING = 0.2, 0.5
_SET_POINT = LevelFormat(".1f")
_TEXT = re.compile(r"[A-Za-z0-9 .,:+/()_-]+")


class P300Settings(ControllerSettings):
    """The bench keys of an Espec P300."""

    write_terminator: Literal["LF", "CR", "CRLF"] = "CRLF"
    read_terminator: Literal["LF", "CR", "CRLF"] = "CRLF"
    address: Count | None = None
    """The chamber's number on an RS-485 line."""


class EspecP300(Controller):
    """The driver for the Espec P300 chamber controller, which answers every command."""

    kind = "espec-p300"
    Settings = P300Settings
    channels = tuple(range(1, 13))  # its time signals
    _ready_at = 0.0

    async def identify(self) -> str:
        return await self._ask("ROM?")

    async def initialise(self) -> None:
        await self._monitor()  # the reply to ROM? does not prove that this is a chamber
        await super().initialise()

    def rounded(self, celsius: float) -> float:
        return _SET_POINT.rounded(celsius)

    async def start_loop(self, loop: int, celsius: float) -> None:
        await self._set(f"TEMP, S{_SET_POINT.text(celsius)}")
        if (await self._monitor())[1] != "CONSTANT":
            await self._set("MODE,CONSTANT")
        found = await self.read_set_point(loop)
        if found is None or not abs(found - celsius) <= SET_POINT_TOLERANCE:
            raise BadReply(f"it did not take the set point {show(celsius, '°C')}")

    async def stop_loop(self, loop: int) -> None:
        # In an alarm it has stopped by itself, and may refuse to be told so.
        if (await self._monitor())[1] not in ("STANDBY", "OFF"):
            await self._set("MODE,STANDBY")
            if (mode := (await self._monitor())[1]) != "STANDBY":
                raise BadReply(f"its mode is {mode} after MODE,STANDBY")

    async def read_set_point(self, loop: int) -> float | None:
        if (await self._monitor())[1] != "CONSTANT":
            return None
        return replies.number((await self._fields("TEMP?", 4))[1])

    async def read_temperature(self, loop: int) -> float:
        return (await self._monitor())[0]

    async def write_event(self, event: int, state: Literal["off", "on"]) -> None:
        await self._set(f"RELAY,{state.upper()},{event}")
        if await self.is_event_on(event) != (state == "on"):
            raise BadReply(f"time signal {event} did not go {state}")

    async def is_event_on(self, event: int) -> bool:
        count, *events = map(replies.number, (await self._ask("CONSTANT SET?,RELAY")).split(","))
        if count != len(events):
            raise BadReply(f"it counts {count:g} time signals, but lists {len(events)}")
        return event in events

    def commands_to_stop(self, loop: int) -> list[str]:
        return [self._addressed("MODE,STANDBY")]

    def commands_to_hold(self, loop: int, celsius: float) -> list[str]:
        return [self._addressed(f"TEMP, S{_SET_POINT.text(celsius)}")]

    def commands_to_switch(self, event: int, state: Literal["off", "on"]) -> list[str]:
        return [self._addressed(f"RELAY,{state.upper()},{event}")]

    def _addressed(self, message: str) -> str:
        return f"{self.settings.address},{message}" if self.settings.address else message

    async def _monitor(self) -> tuple[float, str]:
        temperature, _humidity, mode, _alarms = await self._fields("MON?", 4)
        return replies.number(temperature), mode.strip()

    async def _fields(self, query: str, count: int) -> list[str]:
        reply = await self._ask(query)
        if len(fields := reply.split(",")) != count:
            raise BadReply(f"expected {count} fields after {query}, but the reply was {reply[:60]!r}")
        return fields

    async def _set(self, command: str) -> None:
        if not (reply := await self._ask(command, _REST_AFTER_SETTING)).startswith("OK:"):
            raise BadReply(f"expected OK after {command}, but the reply was {reply[:60]!r}")

    async def _ask(self, message: str, rest: float = _REST_AFTER_QUERY) -> str:
        clock = asyncio.get_running_loop().time
        if self._ready_at > clock():
            await asyncio.sleep(self._ready_at - clock())
        try:
            [reply] = await self.link.exchange((), (self._addressed(message),), self.settings.timeout)
        finally:
            self._ready_at = clock() + rest
        if not _TEXT.fullmatch(text := str(reply).strip()):
            raise BadReply(f"the reply to {message} was {text[:60]!r}")
        if text.startswith("NA:"):
            hint = "; switch its remote protection off" if "PROTECT" in text else ""
            raise InstrumentError(f"{self.name} refused {message!r}: {text[3:100]}{hint}")
        return text
