"""A DC supply."""

from abc import ABC, abstractmethod

from instruments.channels import Reading
from instruments.roles.multichannel import Multichannel


class Supply(Multichannel, ABC):
    @abstractmethod
    def limits(self, channel: int) -> tuple[float, float]:
        """The most volts and amperes that a channel can be set to."""

    @abstractmethod
    async def apply(self, channel: int, volts: float, amps: float) -> None:
        """Switch a channel on with these two limits, and confirm them. The load decides which one binds."""

    @abstractmethod
    async def switch_off(self, channel: int) -> None:
        """Confirmed by reading back."""

    @abstractmethod
    async def measure_voltage(self, channel: int) -> Reading: ...

    @abstractmethod
    async def measure_current(self, channel: int) -> Reading: ...
