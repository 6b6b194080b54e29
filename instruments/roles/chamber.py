"""A temperature chamber."""

from abc import ABC, abstractmethod

from instruments.channels import Reading
from notation.problems import Place


class Chamber(ABC):
    """A `loop` is one control loop, from 1. A chamber with two zones has two. Temperatures are in °C."""

    name: str

    @abstractmethod
    def claim_loop(self, loop: int, place: Place) -> None:
        """Raise InputError unless the loop exists and nothing else in the bench file sets it."""

    @abstractmethod
    async def run_at(self, loop: int, celsius: float) -> None:
        """Control to this set point from now on. Confirmed by reading back."""

    async def rest_at(self, loop: int, celsius: float) -> None:
        """`run_at`, as the safe state."""
        await self.run_at(loop, celsius)

    @abstractmethod
    async def switch_off(self, loop: int) -> None:
        """Neither heat nor cool. Confirmed by reading back."""

    @abstractmethod
    async def measure_temperature(self, loop: int) -> Reading: ...
