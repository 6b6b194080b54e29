"""Keysight E36312A: three channels, each with its own switch."""

from instruments.bases.scpi_driver import Setting, setting, switched_on, untripped
from instruments.bases.supply import AMPS_TOLERANCE, VOLTS_TOLERANCE, ScpiSupply

_LEAST_AMPS = 0.001
# A tripped protection holds its channel off, while the levels still read back as they were set.
_PROTECTIONS = {
    channel: [
        untripped(f"{quantity}:PROT:TRIP? (@{channel})", f"the {name} protection of channel {channel}")
        for quantity, name in (("VOLT", "over-voltage"), ("CURR", "over-current"))
    ]
    for channel in (1, 2, 3)
}


class E36312A(ScpiSupply):
    """The driver for the E36312A supply."""

    kind = "keysight-e36312a"
    models = ("E36312A",)
    ratings = {1: (6.0, 5.0), 2: (25.0, 1.0), 3: (25.0, 1.0)}

    def on(self, channel: int, volts: float, amps: float) -> list[Setting]:
        at = f"(@{channel})"
        return [
            *_PROTECTIONS[channel],
            setting("CURR", max(amps, _LEAST_AMPS), AMPS_TOLERANCE, at),
            setting("VOLT", volts, VOLTS_TOLERANCE, at),
            switched_on("OUTP", f"channel {channel}", at),
        ]

    def off(self, channel: int) -> list[Setting]:
        at = f"(@{channel})"
        return [setting("OUTP", "0", channels=at), setting("VOLT", 0.0, VOLTS_TOLERANCE, at)]

    async def switch_off(self, channel: int) -> None:
        for protection in _PROTECTIONS[channel]:
            self.expected_settings.discard(protection.query)
        await super().switch_off(channel)

    def measuring(self, channel: int, quantity: str) -> str:
        return f"MEAS:{quantity}? (@{channel})"
