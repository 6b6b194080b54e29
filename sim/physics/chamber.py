"""The air in a chamber."""

import math
from collections.abc import Callable

ROOM = 23.0
_COASTING_TIME = 1800.0


class Air:
    """The temperature of the air in a chamber.

    It moves at its full rate, then approaches the target exponentially. With no target, it drifts to the
    room's temperature. It is calculated from the last change, so nothing has to advance it.
    """

    def __init__(self, clock: Callable[[], float], rate: float, time_constant: float) -> None:
        self.rate = rate  # K/s
        self.time_constant = time_constant
        self.target: float | None = None
        self._clock = clock
        self._since, self._start = clock(), ROOM

    @property
    def temperature(self) -> float:
        return self.after(0.0)

    @temperature.setter
    def temperature(self, celsius: float) -> None:
        self._since, self._start = self._clock(), celsius

    def drive(self, target: float | None) -> None:
        """Move towards `target` from now on. None switches the control off."""
        if target != self.target:
            self.temperature = self.after(0.0)
            self.target = target

    def after(self, seconds: float) -> float:
        """The temperature this long from now, in °C, if the target stays."""
        elapsed, target = self._clock() + seconds - self._since, self.target
        if target is None:
            return ROOM + (self._start - ROOM) * math.exp(-elapsed / _COASTING_TIME)
        gap, band = self._start - target, self.rate * self.time_constant
        slewing = (abs(gap) - band) / self.rate
        if elapsed < slewing:
            return self._start - math.copysign(self.rate * elapsed, gap)
        if slewing > 0:
            gap, elapsed = math.copysign(band, gap), elapsed - slewing
        return target + gap * math.exp(-elapsed / self.time_constant)

    def carry(self, celsius: float, lag: float, seconds: float) -> float:
        """The temperature of a body, now at `celsius`, after `seconds` in this air.

        `lag` is the body's time constant.
        """
        air, target = self.temperature, ROOM if self.target is None else self.target
        decay = _COASTING_TIME if self.target is None else self.time_constant
        slewing = 0.0 if self.target is None else min(abs(air - target) / self.rate - decay, seconds)
        if slewing > 0:
            slope = math.copysign(self.rate, target - air)
            celsius = (celsius - air + slope * lag) * math.exp(-slewing / lag) + air + slope * (slewing - lag)
            air, seconds = air + slope * slewing, seconds - slewing
        own = math.exp(-seconds / lag)
        if math.isclose(decay, lag):
            pull = seconds / lag * own
        else:
            pull = decay / (decay - lag) * (math.exp(-seconds / decay) - own)
        return target + (celsius - target) * own + (air - target) * pull
