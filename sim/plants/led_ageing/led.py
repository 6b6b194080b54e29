"""One LED: its voltage, light and heat, and the damage that heat does."""

import math
from random import Random
from typing import Annotated

from notation.yaml import In, Section

_BOLTZMANN = 8.617333262e-5
_KELVIN = 273.15
# Light drops fast by this share, within this much damage, and then steadily to 70 % at a damage of 1.
_EARLY_LOSS, _EARLY_DAMAGE = 0.06, 0.06
_STEADY_LOSS = math.log((1 - _EARLY_LOSS) / 0.7)
_RATED_AMPS, _RATED_AT = 0.1, 25.0
_DIODE_VOLTS, _SERIES_OHMS, _VOLTS_PER_KELVIN = 0.06, 2.0, -0.002
_LIGHT_PER_KELVIN, _DROOP = -0.002, 0.92
_HEAT_SHARE = 0.7
_SETTLED = 0.01


class Truth(Section):
    """The true constants of the simulated LED ageing rig."""

    life: Annotated[float, In("s", above=0)] = 200 * 3600.0
    """The time by which 63.2 % of the LEDs are at L70, if they are at `life_at`."""
    life_at: Annotated[float, In("°C", above=-200)] = 85.0
    activation_energy: Annotated[float, In("eV", at_least=0, at_most=5)] = 1.523
    shape: Annotated[float, In("", at_least=0.2)] = 1.33
    """The shape of the three-parameter Weibull distribution of the lives."""
    failure_free: Annotated[float, In("%", at_least=0, at_most=100)] = 70.0
    """The threshold of that distribution, as a share of `life`."""
    opens: Annotated[float, In("%", at_least=0, at_most=100)] = 0.0
    """The share of LEDs that open before they reach L70."""
    voltage_rise: Annotated[float, In("%", at_least=0)] = 2.0
    """The rise of the forward voltage at L70. It levels off at 1.6 times this."""
    forward_voltage: Annotated[float, In("V", at_least=1)] = 2.9
    """The voltage at 100 mA and 25 °C."""
    illuminance: Annotated[float, In("lx", above=0)] = 1500.0
    """The illuminance at the sensor, at 100 mA and 25 °C."""
    thermal_resistance: Annotated[float, In("K/W", at_least=0, at_most=500)] = 12.0
    """The thermal resistance from an LED to the air."""
    time_constant: Annotated[float, In("s", above=0)] = 30.0
    """The time constant of an LED's temperature."""
    leads: Annotated[float, In("Ω", at_least=0)] = 1.2
    """The lead resistance of a Pt100 on two wires, with the multiplexer."""
    noise: Annotated[float, In("%", at_least=0, at_most=20)] = 0.02
    """The noise of a reading of light."""


def maintenance(damage: float) -> float:
    """The share of its first light that an LED still has."""
    return (1 + _EARLY_LOSS * math.expm1(-damage / _EARLY_DAMAGE)) * math.exp(-_STEADY_LOSS * damage)


class Led:
    """One simulated LED. Its life, voltage and light are drawn at random around the true constants."""

    def __init__(self, truth: Truth, random: Random, celsius: float) -> None:
        self.celsius = celsius
        self.damage = 0.0
        self.is_open = self.is_shorted = False
        free = truth.failure_free / 100
        self._life = truth.life * max(free + random.weibullvariate(1 - free, truth.shape), 1e-9)
        opens_at = random.uniform(0.3, 1.0)
        self.opens_at = opens_at if random.random() < truth.opens / 100 else math.inf
        self.leads = truth.leads * random.uniform(0.7, 1.3)
        self._volts = truth.forward_voltage * random.gauss(1.0, 0.01)
        self._lux = truth.illuminance * random.lognormvariate(0.0, 0.08)
        self._kelvin_per_watt = truth.thermal_resistance * random.lognormvariate(0.0, 0.05)
        self._rise = truth.voltage_rise / 100 / -math.expm1(-1)
        self._activation = truth.activation_energy / _BOLTZMANN
        self._inverse_at = 1 / (truth.life_at + _KELVIN)
        self._time_constant = truth.time_constant

    def growth(self, damage: float) -> float:
        """The factor on its forward voltage."""
        return 1 - self._rise * math.expm1(-damage)

    def volts(self, amps: float) -> float:
        if amps <= 0 or self.is_shorted:
            return 0.0
        volts = (
            self._volts + _DIODE_VOLTS * math.log(amps / _RATED_AMPS) + _SERIES_OHMS * (amps - _RATED_AMPS)
        )
        return max(0.0, volts + _VOLTS_PER_KELVIN * (self.celsius - _RATED_AT)) * self.growth(self.damage)

    def lux(self, amps: float) -> float:
        if amps <= 0 or self.is_shorted:
            return 0.0
        warmth = math.exp(_LIGHT_PER_KELVIN * (self.celsius - _RATED_AT))
        return self._lux * math.pow(amps / _RATED_AMPS, _DROOP) * warmth * maintenance(self.damage)

    def advance(self, seconds: float, amps: float, air: float) -> None:
        """Let this time pass. The LED ages only while a current flows."""
        target = air + self._kelvin_per_watt * _HEAT_SHARE * amps * self.volts(amps)
        gap, lag = self.celsius - target, self._time_constant
        self.celsius = target + gap * math.exp(-seconds / lag)
        while amps > 0 and seconds > 0:
            span = seconds if abs(gap) < _SETTLED else min(seconds, lag / 4)
            kelvin = target + gap * math.exp(-span / 2 / lag) + _KELVIN
            self.damage += span / self._life * math.exp(self._activation * (self._inverse_at - 1 / kelvin))
            gap *= math.exp(-span / lag)
            seconds -= span
