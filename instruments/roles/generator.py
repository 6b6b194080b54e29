"""A function generator."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

from instruments.roles.multichannel import Multichannel


class Waveform(NamedTuple):
    """What a generator puts out into a high impedance. `amplitude` is peak to peak."""

    shape: Literal["sine", "square", "dc"]
    frequency: float = 0.0
    amplitude: float = 0.0
    offset: float = 0.0


class Generator(Multichannel, ABC):
    """A function generator that puts out a continuous waveform on each channel."""

    highest_level = 10.0
    least_amplitude = 0.02

    @abstractmethod
    async def play(self, channel: int, waveform: Waveform) -> None:
        """Put out this waveform until told otherwise, and confirm its settings."""

    @abstractmethod
    async def switch_off(self, channel: int) -> None:
        """Switch the channel off, and confirm it by reading back."""
