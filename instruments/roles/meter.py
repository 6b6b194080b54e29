"""A multimeter, or a scanner with one built in."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal, NamedTuple

from instruments.channels import Reading
from instruments.roles.multichannel import Multichannel

Function = Literal["dc_volts", "ac_volts", "dc_amps", "ohms", "four_wire_ohms", "thermocouple"]


class Measurement(NamedTuple):
    """How a meter takes a reading: the function, the range and the aperture."""

    function: Function
    range: float | None = None  # the largest value expected; None is autorange
    nplc: float = 1.0  # the aperture, in cycles of the mains
    lowest_frequency: float = 20.0  # of an AC signal; it picks the filter
    thermocouple: str = "K"


class Meter(Multichannel, ABC):
    """An instrument that takes readings on one or more channels."""

    functions: tuple[Function, ...]

    @abstractmethod
    def measuring_time(self, measurement: Measurement) -> float:
        """Seconds for one channel, with the settling of the AC filter."""

    @abstractmethod
    async def measure_many(self, channels: Sequence[int], measurement: Measurement) -> list[Reading]:
        """One reading for each channel, in the order given.

        An overload is an invalid reading, except for a resistance, where it is an open circuit.
        """

    async def measure(self, channel: int, measurement: Measurement) -> Reading:
        return (await self.measure_many((channel,), measurement))[0]
