"""The strings that follow one profile."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from hil.rigs.kinds.led_ageing.hardware import LedAgeingHardware
from hil.rigs.kinds.led_ageing.profiles import Profile
from hil.rigs.kinds.led_ageing.sensors import RawReadings
from hil.rigs.kinds.led_ageing.strings import SeriesString
from hil.sequence.condition import EPSILON
from hil.sequence.context import RunContext
from instruments.channels import Reading, Specimen


@dataclass
class StringReading:
    """One string's measured current, and its LEDs' readings by position and signal."""

    current: Reading
    readings: dict[str, dict[str, Reading]] = field(default_factory=dict)


class ProfileGroup:
    """Drives and reads the strings that follow one current profile."""

    def __init__(
        self,
        run: RunContext[LedAgeingHardware],
        profile: Profile,
        leds_by_string: dict[SeriesString, list[Specimen]],
    ) -> None:
        self.run = run
        self.rig = run.rig
        self.profile = profile
        self.leds_by_string = leds_by_string
        self.invalid_rounds = Counter[str]()  # rounds in a row without a valid light, by LED
        self.current_seen_at = run.now()  # when every string that was read last had its current

    def measured_strings(self) -> list[SeriesString]:
        """Return the strings that have an LED that is still measured."""
        return [
            string for string, leds in self.leds_by_string.items() if any(map(self.run.is_measured, leds))
        ]

    async def play(self, origin: float, until: float) -> None:
        """Follow the profile, which began at `origin`."""
        run = self.run
        stressed = {
            string for string in self.measured_strings() if not self.leds_by_string[string][0].reference
        }
        while run.now() < until - EPSILON:
            level, change = self.profile.level(run.now() - origin)
            for string in self.leds_by_string:
                await self._drive(string, level if string in stressed else 0.0)
            await run.sleep_until(min(origin + change, until))

    async def read(
        self, strings: Iterable[SeriesString], *, every_led: bool = False
    ) -> dict[SeriesString, StringReading]:
        """Set the strings to the measuring current, and read their LEDs."""
        leds = {
            string: [led for led in self.leds_by_string[string] if every_led or self.run.is_measured(led)]
            for string in strings
        }
        for string in leds:
            await self._drive(string, self.profile.measuring_current)
        sockets = [self.rig.sockets[led.position] for own in leds.values() for led in own]

        async def take() -> tuple[RawReadings, dict[SeriesString, Reading]]:
            raw = await self.rig.sensors.read(sockets)
            # The current is read last, so that it also shows a string that opened during the readings.
            return raw, {string: await string.current() for string in leds}

        (raw, currents), sources_held = await self.run.take_verified(take)
        if not sources_held:
            currents = dict.fromkeys(leds, Reading.invalid("an instrument keeps losing its settings"))
        return {
            string: StringReading(
                currents[string], {led.position: self._convert(led.position, raw) for led in own}
            )
            for string, own in leds.items()
        }

    def _convert(self, position: str, raw: RawReadings) -> dict[str, Reading]:
        signals = ("led_temperature", "forward_voltage", "light")[(position, "pt100") not in raw :]
        return {signal: self.rig.sensors.convert(signal, position, raw) for signal in signals}

    async def _drive(self, string: SeriesString, amps: float) -> None:
        if amps != string.level:
            await string.drive(amps)
