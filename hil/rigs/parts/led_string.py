"""The DC current through a board's LEDs, which heats it and biases the crack detector."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import Annotated

from hil.rigs.output_guard import OutputGuard
from hil.rigs.wiring import Port, Wiring
from instruments.channels import Output, Reading, SafeAction
from instruments.roles.supply import Supply
from notation.units import show
from notation.yaml import In

# The smallest current that a bench supply can tell from zero.
LEAST_CURRENT = 0.01


class StringSettings(Port):
    """The supply channel that feeds a board's LEDs, and its limits."""

    voltage_limit: Annotated[float, In("V", above=0)]
    """A little above the string's forward voltage when it is cold and at `max_current`."""
    max_current: Annotated[float, In("A", at_least=LEAST_CURRENT)]


class LedString:
    """Drives the current through a board's LEDs. The heater and the crack detector share it."""

    def __init__(self, settings: StringSettings, wiring: Wiring, guard: OutputGuard) -> None:
        self.settings = settings
        self.amps = 0.0
        self._supply: Supply = wiring.instrument(settings, Supply)
        self._channel = wiring.claim(settings)
        self._in_use = asyncio.Lock()
        output = Output("A", self._send, 0.0, 0.0, settings.max_current)
        self._apply = guard.protect("LED current", output).write
        if self._channel in self._supply.channels:
            volts, amps = self._supply.limits(self._channel)
            if settings.voltage_limit > volts or settings.max_current > amps:
                most = f"{show(volts, 'V')} and {show(amps, 'A')}"
                wiring.context.problems.error(
                    settings.at(), f"this channel gives at most {most}; lower the limits"
                )

    def safe_actions(self) -> list[SafeAction]:
        return [SafeAction("LED current", self.settings.instrument, self._switch_off)]

    async def drive(self, amps: float) -> None:
        async with self._in_use:
            await self._apply(amps)
            self.amps = amps

    @contextlib.asynccontextmanager
    async def biased(self, amps: float) -> AsyncIterator[None]:
        """Hold a current inside the `with` block, and then go back to the earlier one.

        After an error the current is not changed back, because the safe state follows.
        """
        async with self._in_use:
            await self._apply(amps)
            yield
            await self._apply(self.amps)

    async def is_open(self) -> bool:
        """Whether the supply is at its voltage limit, and the current that is set does not flow."""
        async with self._in_use:
            if self.amps < LEAST_CURRENT or not (await self.current()).value < self.amps / 5:
                return False
            return await self.is_at_voltage_limit()

    async def is_at_voltage_limit(self) -> bool:
        return (await self.voltage()).value > 0.9 * self.settings.voltage_limit

    async def current(self) -> Reading:
        return await self._supply.measure_current(self._channel)

    async def voltage(self) -> Reading:
        return await self._supply.measure_voltage(self._channel)

    async def _send(self, amps: float) -> None:
        if amps > 0:
            await self._supply.apply(self._channel, self.settings.voltage_limit, amps)
        else:
            await self._supply.switch_off(self._channel)

    async def _switch_off(self) -> None:
        self.amps = 0.0
        await self._supply.switch_off(self._channel)
