"""A source meter: one instrument that forces a current and reads the voltage."""

from abc import ABC, abstractmethod
from typing import Annotated, NamedTuple

from instruments.channels import Reading
from instruments.roles.multichannel import Multichannel
from notation.problems import InputError
from notation.units import show
from notation.yaml import In, Section


class Pulse(NamedTuple):
    """One pulse of current, during which the voltage is read."""

    current: float
    voltage_limit: float
    delay: float  # seconds from switching on to the start of the reading
    nplc: float = 1.0  # the aperture, in cycles of the mains


class SourceMeter(Multichannel, ABC):
    """An instrument that forces a pulse of current and reads the voltage."""

    @abstractmethod
    def limits(self, channel: int) -> tuple[float, float]:
        """The highest voltage and current, in volts and amperes."""

    @abstractmethod
    def pulse_time(self, pulse: Pulse) -> float:
        """Seconds for one pulse with its reading."""

    @abstractmethod
    async def pulse(self, pulse: Pulse) -> Reading:
        """The voltage during one pulse, which the instrument ends by itself. At the limit it is `inf`."""

    @abstractmethod
    async def switch_off(self, channel: int) -> None:
        """Switch the output off, and confirm it by reading back."""

    @abstractmethod
    async def display(self, text: str) -> None:
        """Show the operator up to 20 letters and digits. An empty text clears the display."""


class PulseSettings(Section):
    """The bench keys of a pulse of current."""

    current: Annotated[float, In("A", at_least=1e-6)]
    voltage_limit: Annotated[float, In("V", at_least=0.01)]
    """A specimen that needs more is an open circuit."""
    delay: Annotated[float, In("s", at_least=0, at_most=60)] = 0.001
    """From switching on to the start of the reading."""
    nplc: Annotated[float, In("", at_least=0.01, at_most=10)] = 1.0
    """The aperture, in cycles of the mains."""

    def on(self, meter: SourceMeter) -> Pulse:
        """The pulse for this instrument. Raise InputError if it is beyond the instrument's limits."""
        volts, amps = meter.limits(1)
        for key, most, unit in (("current", amps, "A"), ("voltage_limit", volts, "V")):
            if getattr(self, key) > most:
                raise InputError(
                    f"{key}: {meter.name} gives at most {show(most, unit)}; lower it", self.at(key)
                )
        return Pulse(self.current, self.voltage_limit, self.delay, self.nplc)
