"""A DC supply."""

from abc import ABC, abstractmethod

from instruments.channels import Reading
from instruments.roles.multichannel import Multichannel


class Supply(Multichannel, ABC):
    """A DC supply with a voltage limit and a current limit on each channel."""

    @abstractmethod
    def limits(self, channel: int) -> tuple[float, float]:
        """The highest voltage and current that a channel can be set to, in volts and amperes."""

    @abstractmethod
    async def apply(self, channel: int, volts: float, amps: float) -> None:
        """Switch a channel on with these two limits, and confirm them. The load decides which is reached."""

    @abstractmethod
    async def switch_off(self, channel: int) -> None:
        """Switch the channel off, and confirm it by reading back."""

    @abstractmethod
    async def measure_voltage(self, channel: int) -> Reading: ...

    @abstractmethod
    async def measure_current(self, channel: int) -> Reading: ...
