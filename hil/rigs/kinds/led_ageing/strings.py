"""A current source and the LEDs that it feeds."""

import asyncio
from collections.abc import Mapping
from typing import TypeVar

from hil.rigs.kinds.led_ageing.settings import LedAgeingSettings, Socket, Tap
from hil.rigs.output_guard import OutputGuard
from hil.rigs.wiring import Wiring
from hil.sequence.context import Abort
from instruments.channels import Output, Reading, SafeAction, Signal
from instruments.driver import Driver
from instruments.roles.supply import Supply
from notation.problems import InputError, suggest
from notation.units import UnitError, convert, show

T = TypeVar("T", Output, Signal)

# A current counts as at its level within this share, plus the source's reading error in amperes.
_TOLERANCE, _READING_ERROR = 0.02, 0.0005


def tolerance(amps: float) -> float:
    """How far a measured current may be from this level, in amperes."""
    return amps * _TOLERANCE + _READING_ERROR


# A current above this many amperes, in this many readings with this pause, shows that a string is still on.
_STILL_ON, _OFF_READINGS, _OFF_PAUSE = 0.002, 10, 0.2


def declared(tap: Tap, offered: Mapping[str, T], unit: str) -> tuple[T, float]:
    """Return the output or signal that a tap names, and the factor that converts its unit to `unit`."""
    if tap.name not in offered:
        raise InputError(
            f"{tap.instrument} declares no {tap.name!r}; {suggest(tap.name, offered)}", tap.place
        )
    try:
        return offered[tap.name], convert(1.0, offered[tap.name].unit, unit)
    except UnitError:
        fix = f"give it a `unit` such as {unit}" if unit else "it is a count, so remove its `unit`"
        raise InputError(f"{tap} has the wrong unit for this; {fix}", tap.place) from None


class SeriesString:
    """LEDs in series on one current source. `level` is the current that was last set, in amperes."""

    reads_back = True

    def __init__(self, source: Tap, sockets: list[Socket], max_current: float, guard: OutputGuard) -> None:
        self.source = source
        self.sockets = sockets
        self.name = sockets[0].position + (f" to {sockets[-1].position}" if sockets[1:] else "")
        self.level = 0.0
        output = Output("A", self._send, 0.0, 0.0, max_current)
        self._write = guard.protect(f"the current of {self.name}", output, part_of="current").write

    async def drive(self, amps: float) -> None:
        await self._write(amps)
        self.level = amps

    async def _send(self, amps: float) -> None:
        raise NotImplementedError

    async def current(self) -> Reading:
        raise NotImplementedError

    def safe_action(self) -> SafeAction:
        return SafeAction(f"current ({self.source})", self.source.instrument, self._switch_off)

    async def _switch_off(self) -> None:
        """Switch the string off, and confirm that no current is left. Only a valid reading can deny that."""
        await self.drive(0.0)
        for _ in range(_OFF_READINGS):
            current = await self.current()
            if current.problem or current.value < _STILL_ON:
                return
            await asyncio.sleep(_OFF_PAUSE)
        raise Abort(f"{show(round(current.value * 1000, 1), 'mA')} still flow; check what feeds {self.name}")

    def is_at_level(self, amps: float) -> bool:
        return abs(amps - self.level) <= tolerance(self.level)

    def is_dark(self, amps: float) -> bool:
        return amps <= tolerance(self.level)

    def fault(self, current: Reading) -> str:
        """Say why the measured current is not at the set level. The text is empty if it is."""
        if current.problem:
            return f"the current of {self.source} cannot be read: {current.problem}"
        if self.is_at_level(current.value):
            return ""
        found, wanted = (show(round(amps * 1000, 1), "mA") for amps in (current.value, self.level))
        return f"{self.source} gives {found}, not {wanted}"


class SupplyString(SeriesString):
    """A string on a channel of a power supply, which measures its current."""

    def __init__(
        self, source: Tap, sockets: list[Socket], rig: LedAgeingSettings, wiring: Wiring, guard: OutputGuard
    ) -> None:
        super().__init__(source, sockets, rig.max_current, guard)
        self._supply: Supply = wiring.instrument(source.port, Supply)
        self._channel = wiring.claim(source.port)
        self._volts = rig.voltage_limit
        if self._channel in self._supply.channels:
            volts, amps = self._supply.limits(self._channel)
            if rig.voltage_limit > volts or rig.max_current > amps:
                wiring.context.problems.error(
                    source.place,
                    f"{source} gives up to {show(volts, 'V')} and {show(amps, 'A')}; "
                    "use another channel, or lower `voltage_limit` or `max_current`",
                )

    async def _send(self, amps: float) -> None:
        if amps:
            await self._supply.apply(self._channel, self._volts, amps)
        else:
            await self._supply.switch_off(self._channel)

    async def current(self) -> Reading:
        return await self._supply.measure_current(self._channel)


class DeclaredString(SeriesString):
    """One LED on an output that an instrument declares. Its current is not measured, only set."""

    def __init__(
        self, source: Tap, sockets: list[Socket], rig: LedAgeingSettings, wiring: Wiring, guard: OutputGuard
    ) -> None:
        super().__init__(source, sockets, rig.max_current, guard)
        driver: Driver = wiring.instrument(source.port, Driver)
        self._output, self._amps = declared(source, driver.outputs, "A")
        self.reads_back = self._output.reads_back
        output, error = self._output, wiring.context.problems.error
        if sockets[1:]:
            message = f"{source} cannot report an open string; give each LED its own output, or use a supply"
            error(source.place, message)
        if output.safe or not output.repeatable or output.maximum * self._amps < rig.max_current * (1 - 1e-9):
            message = (
                f"{source} must be safe at zero, allow `retry`, and reach `max_current`; change its keys"
            )
            error(source.place, message)

    async def _send(self, amps: float) -> None:
        await self._output.write(amps / self._amps)

    async def current(self) -> Reading:
        return Reading(self.level)
