"""Keysight E3631A. One switch serves all three channels, so a channel is turned off by programming 0 V.

Channel 3 is the −25 V output. Its levels are given, and measured, without their sign.
"""

from instruments.bases.scpi_driver import Setting, setting, switched_on
from instruments.bases.supply import AMPS_TOLERANCE, VOLTS_TOLERANCE, ScpiSupply, SupplySettings
from instruments.channels import Reading


class E3631A(ScpiSupply):
    """The driver for the E3631A supply. It tracks the channels in use, because they share one switch."""

    kind = "keysight-e3631a"
    models = ("E3631A",)
    ratings = {1: (6.18, 5.15), 2: (25.75, 1.03), 3: (25.75, 1.03)}

    def __init__(self, name: str, settings: SupplySettings) -> None:
        super().__init__(name, settings)
        self._in_use: set[int] = set()

    def on(self, channel: int, volts: float, amps: float) -> list[Setting]:
        # Switching on must not energise an unused channel that still has a level set.
        others = [self._volts(other, 0.0) for other in self.channels if other not in self._in_use]
        own = [self._selected(channel, "CURR", amps, AMPS_TOLERANCE), self._volts(channel, volts)]
        return [*others, *own, switched_on("OUTP", "its output")]

    def off(self, channel: int) -> list[Setting]:
        return [self._volts(channel, 0.0), *([] if self._in_use else [setting("OUTP", "0")])]

    def measuring(self, channel: int, quantity: str) -> str:
        return f"INST:NSEL {channel};:MEAS:{quantity}?"

    async def _measure(self, channel: int, quantity: str, factor: float = 1.0) -> Reading:
        return await super()._measure(
            channel, quantity, -factor if (channel, quantity) == (3, "VOLT") else factor
        )

    async def apply(self, channel: int, volts: float, amps: float) -> None:
        self._in_use.add(channel)
        await super().apply(channel, volts, amps)

    async def switch_off(self, channel: int) -> None:
        self._in_use.discard(channel)
        await super().switch_off(channel)

    def forget(self) -> None:
        super().forget()
        self._in_use.clear()

    def _volts(self, channel: int, volts: float) -> Setting:
        return self._selected(channel, "VOLT", -volts if channel == 3 else volts, VOLTS_TOLERANCE)

    @staticmethod
    def _selected(channel: int, header: str, value: float, tolerance: float) -> Setting:
        # The selection is shared state, so it is sent in the same message.
        return setting(f"INST:NSEL {channel};:{header}", value, tolerance)
