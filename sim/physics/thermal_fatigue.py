"""Fatigue of solder joints from swings of temperature, and what it does to an LED's forward voltage."""

import math
from dataclasses import dataclass

# Norris-Landzberg constants for SAC solder (Pan et al. 2005).
_RANGE_EXPONENT, _ACTIVATION = 2.65, 2185.0
# A life is given in cycles between these temperatures: the zones of Pinti et al., with their offsets.
_RATED_COLD, _RATED_HOT = -45.0, 125.0
_LEAST_SWING = 2.0
# With this power, joints that are read every 100 cycles are found about 4 % up, as in that paper.
_CRACK_POWER = 22
_RISE_AT_LIFE, _RATED_CURRENT = 0.02, 0.01
_DIODE_VOLTS, _SERIES_OHMS = 0.06, 1.5


@dataclass
class Swings:
    """Counts each swing from one turning point to the next as half a cycle, weighted by its severity."""

    start: float
    peak: float
    finished: float = 0.0

    @property
    def damage(self) -> float:
        """In rated cycles, with the swing under way."""
        severity = (abs(self.peak - self.start) / (_RATED_HOT - _RATED_COLD)) ** _RANGE_EXPONENT
        warmth = 1 / (_RATED_HOT + 273.15) - 1 / (max(self.start, self.peak) + 273.15)
        return float(self.finished + 0.5 * severity * math.exp(_ACTIVATION * warmth))

    def follow(self, celsius: float) -> None:
        if (celsius - self.peak) * (self.peak - self.start) >= 0:
            self.peak = celsius
        elif abs(celsius - self.peak) > _LEAST_SWING:
            self.finished, self.start, self.peak = self.damage, self.peak, celsius


@dataclass(frozen=True, slots=True)
class Joint:
    """An LED on its joints. `life` is the damage at which its voltage at 10 mA is 2 % up."""

    sound_volts: float  # at 10 mA and 25 °C
    coefficient: float
    life: float

    def volts(self, amps: float, celsius: float, damage: float) -> float:
        share = amps / _RATED_CURRENT
        diode = _DIODE_VOLTS * math.log(share) + _SERIES_OHMS * (amps - _RATED_CURRENT)
        crack = _RISE_AT_LIFE * self.sound_volts * share * min(damage / self.life, 10.0) ** _CRACK_POWER
        return self.sound_volts + diode + self.coefficient * (celsius - 25) + crack

    def damage_for(self, rise: float, amps: float) -> float:
        """The damage at which the voltage at this current has risen by so many volts."""
        share = max(rise, 0.0) / (_RISE_AT_LIFE * self.sound_volts * amps / _RATED_CURRENT)
        return float(self.life * share ** (1 / _CRACK_POWER))
