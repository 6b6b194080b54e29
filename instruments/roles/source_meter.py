"""A source meter: one instrument that forces a current and reads the voltage."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from instruments.channels import Reading
from instruments.roles.multichannel import Channelled


class Pulse(NamedTuple):
    current: float
    voltage_limit: float
    delay: float  # seconds from switching on to the start of the reading
    nplc: float = 1.0  # the aperture, in cycles of the mains


class SourceMeter(Channelled, ABC):
    @abstractmethod
    def limits(self, channel: int) -> tuple[float, float]:
        """The most volts and amperes."""

    @abstractmethod
    def pulse_time(self, pulse: Pulse) -> float:
        """Seconds for one pulse with its reading."""

    @abstractmethod
    async def pulse(self, pulse: Pulse) -> Reading:
        """The voltage during one pulse, which the instrument ends by itself. At the limit it is `inf`."""

    @abstractmethod
    async def switch_off(self, channel: int) -> None:
        """Confirmed by reading back."""

    @abstractmethod
    async def display(self, text: str) -> None:
        """Show up to 20 letters and digits to whoever stands at the bench. No text clears them."""
