"""An LED board whose solder joints crack. A plant adds the damage, and sets the force and the temperature."""

import math
from typing import Annotated, Any

from notation.yaml import Count, In, Section
from sim.bases.supply import Terminals
from sim.plant import PlantWorld

_THERMAL_VOLTS_PER_KELVIN = 8.617333e-5
_RATED_AMPS = 0.35
# A crack's resistance when it first shows, and when the life is used up: a fifth of the string's.
_FIRST_OHMS, _FINAL_OHMS = 0.004, 0.6
_OPENING_FORCE = 4.0
_FLAT_OPENING = 0.05


class BoardSettings(Section):
    """The true constants of a simulated LED board."""

    leds: Count = 6
    forward_voltage: Annotated[float, In("V", above=0)] = 3.0
    """The voltage of one LED, at 350 mA and 25 °C."""
    ideality: Annotated[float, In("", above=0)] = 2.0
    series_resistance: Annotated[float, In("Ω", at_least=0)] = 0.3
    """The resistance of one LED with its joints."""
    scatter: Annotated[float, In("%", at_least=0, at_most=100)] = 7.0
    """The scatter of the life, from board to board."""


class Board:
    """A string of LEDs on a supply, with joints that can crack.

    `damage` is the share of the median life that is used. A crack shows in the last `growth` of a life.
    """

    def __init__(
        self, world: PlantWorld, settings: BoardSettings, terminals: Terminals, growth: float
    ) -> None:
        self.settings = settings
        self.terminals = terminals
        self.damage = 0.0
        self.force = 0.0
        self.celsius = 25.0
        self.is_cut = False  # a fault: the string is open whatever the damage
        self._growth = growth
        random = world.random("board")
        weakest = math.exp(world.rank() * settings.scatter / 100)
        self.lives = [weakest * (1 + random.expovariate(1 / 0.08)) for _ in range(settings.leds)]
        self.weakest = random.randrange(settings.leds)
        self.lives[self.weakest] = weakest
        self._opens_by = [random.choice((-1.0, 1.0)) for _ in self.lives]
        self.sound_until = weakest * (1 - growth)
        terminals.load = self.operating_point

    @property
    def is_cracked(self) -> bool:
        return self.damage > self.sound_until or self.is_cut

    def crack_ohms(self, led: int) -> float:
        """What a crack adds at the present force. It opens under a force of one sign."""
        if self.is_cut and led == self.weakest:
            return math.inf
        progress = (self.damage / self.lives[led] - 1) / self._growth  # −1 at the first sign, 0 at the life
        if progress < -1:
            return 0.0
        opening = min(max(self.force * self._opens_by[led] / _OPENING_FORCE, _FLAT_OPENING), 1.0)
        # After the end of its life it opens under load, at first intermittently and later permanently.
        if progress > 2 or (opening == 1 and progress - 0.5 > 0.5 * abs(math.sin(progress * 41))):
            return math.inf
        return opening * _FINAL_OHMS * math.exp(math.log(_FINAL_OHMS / _FIRST_OHMS) * min(progress, 1.0))

    def sound_ohms(self, amps: float) -> float:
        """One LED's dynamic resistance."""
        diode = self.settings.ideality * _THERMAL_VOLTS_PER_KELVIN * (self.celsius + 273.15)
        return self.settings.series_resistance + (diode / amps if amps > 1e-9 else math.inf)

    def operating_point(self) -> tuple[float, float]:
        """The string's volts and amperes on its supply."""
        limit, amps = self.terminals.volts, self.terminals.amps
        if not limit or amps <= 0:
            return 0.0, 0.0
        cracks = sum(map(self.crack_ohms, range(len(self.lives)))) if self.is_cracked else 0.0
        if (volts := self._volts(amps) + cracks * amps) <= limit:
            return volts, amps
        low, high = 0.0, amps
        for _ in range(0 if math.isinf(cracks) else 24):
            middle = (low + high) / 2
            low, high = (middle, high) if self._volts(middle) + cracks * middle < limit else (low, middle)
        return limit, low

    def _volts(self, amps: float) -> float:
        led = self.settings
        diode = (
            led.ideality * _THERMAL_VOLTS_PER_KELVIN * (self.celsius + 273.15) * math.log(amps / _RATED_AMPS)
        )
        one = (
            led.forward_voltage
            + diode
            + led.series_resistance * (amps - _RATED_AMPS)
            - 0.0015 * (self.celsius - 25)
        )
        return led.leds * one

    def state(self) -> dict[str, Any]:
        return {"damage": self.damage, "celsius": self.celsius}

    def restore(self, state: dict[str, Any]) -> None:
        self.damage, self.celsius = state["damage"], state["celsius"]
