"""LEDs in series on one source. They are brought up to date only when something changes or is read."""

import math
from collections.abc import Callable

from sim.plants.led_ageing.led import Led

# A meter across an open LED draws about 1 µA. Each other LED then drops this share of its usual voltage.
_LEAKING = 0.75


class Chain:
    """A string of LEDs on one source. `limits` gives the source's voltage and current limits.

    An empty position is bridged.
    """

    def __init__(
        self, leds: dict[str, Led], limits: Callable[[], tuple[float, float]], outside: bool
    ) -> None:
        self.leds = leds
        self.limits = limits
        self.outside = outside  # references are not in the chamber
        self.is_cut = False
        self.applied = (0.0, 0.0)
        self.amps = 0.0
        self.time = 0.0
        self.air_seconds = 0.0  # the integral of the air's temperature, up to `time`

    def solve(self) -> None:
        """Find the current. It is the set current, unless the voltage limit is reached first."""
        volts, amps = self.applied
        if self.is_cut or any(led.is_open for led in self.leds.values()):
            amps = 0.0
        elif self._drop(amps) > volts:
            low, high = 0.0, amps
            for _ in range(24):
                amps = (low + high) / 2
                low, high = (low, amps) if self._drop(amps) > volts else (amps, high)
            amps = low
        self.amps = amps

    def terminals(self) -> tuple[float, float]:
        return self._drop(self.amps) if self.amps else self.applied[0], self.amps

    def volts_across(self, led: Led) -> float:
        if self.amps or self.is_cut or not led.is_open:
            return led.volts(self.amps)
        others = [other for other in self.leds.values() if other is not led]
        if any(other.is_open for other in others):
            return 0.0
        return max(0.0, self.applied[0] - _LEAKING * sum(other.volts(0.1) for other in others))

    def _drop(self, amps: float) -> float:
        return math.fsum([led.volts(amps) for led in self.leds.values()])
