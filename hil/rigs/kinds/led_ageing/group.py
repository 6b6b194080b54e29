"""The strings that follow one profile."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from hil.rigs.kinds.led_ageing.profiles import Profile
from hil.rigs.kinds.led_ageing.sensors import Raw
from hil.rigs.kinds.led_ageing.strings import String
from hil.sequence.condition import EPSILON
from hil.sequence.context import RunContext
from instruments.channels import Reading, Specimen

if TYPE_CHECKING:
    from hil.rigs.kinds.led_ageing.rig import LedAgeing

_RETAKES = 3


@dataclass
class Look:
    """One string at the measuring current: what flowed, and its LEDs' readings by position and signal."""

    current: Reading
    readings: dict[str, dict[str, Reading]] = field(default_factory=dict)


class Group:
    def __init__(self, run: RunContext, profile: Profile, loads: dict[String, list[Specimen]]) -> None:
        self.run = run
        self.rig: LedAgeing = run.rig
        self.profile = profile
        self.loads = loads
        self.unseen = Counter[str]()  # rounds in a row without a valid light, by LED

    def wanted(self) -> list[String]:
        """Those with an LED that is still measured."""
        return [string for string, leds in self.loads.items() if any(map(self.run.is_measured, leds))]

    async def play(self, origin: float, until: float) -> None:
        """Follow the profile, which began at `origin`."""
        run = self.run
        stressed = {string for string in self.wanted() if not self.loads[string][0].reference}
        while run.now() < until - EPSILON:
            level, change = self.profile.level(run.now() - origin)
            for string in self.loads:
                await self._drive(string, level if string in stressed else 0.0)
            await run.sleep_until(min(origin + change, until))

    async def look(self, strings: Iterable[String], *, every_led: bool = False) -> dict[String, Look]:
        """Hold the measuring current, and read."""
        leds = {
            string: [led for led in self.loads[string] if every_led or self.run.is_measured(led)]
            for string in strings
        }
        for string in leds:
            await self._drive(string, self.profile.measuring_current)
        sockets = [self.rig.sockets[led.position] for own in leds.values() for led in own]
        for _ in range(_RETAKES):
            raw = await self.rig.sensing.read(sockets)
            # Read last, the current also vouches for a string that might have opened meanwhile.
            currents = {string: await string.current() for string in leds}
            if await self.run.sources_held():
                break
        else:
            currents = dict.fromkeys(leds, Reading.invalid("an instrument keeps losing its settings"))
        return {
            string: Look(currents[string], {led.position: self._convert(led.position, raw) for led in own})
            for string, own in leds.items()
        }

    def _convert(self, position: str, raw: Raw) -> dict[str, Reading]:
        signals = ("led_temperature", "forward_voltage", "light")[(position, "pt100") not in raw :]
        return {signal: self.rig.sensing.convert(signal, position, raw) for signal in signals}

    async def _drive(self, string: String, amps: float) -> None:
        if amps != string.level:
            self.rig.machine.permit("current")
            await string.drive(amps)
