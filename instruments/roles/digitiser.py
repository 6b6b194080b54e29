"""A meter that takes timed samples of a voltage after an edge at its trigger input."""

from abc import abstractmethod
from typing import NamedTuple

from instruments.roles.meter import Meter


class Sampling(NamedTuple):
    """The timing of a capture: `samples` samples, `interval` apart, from `delay` after the edge.

    `range` is the largest voltage expected.
    """

    range: float
    delay: float
    interval: float
    samples: int


class Digitiser(Meter):
    """A meter that can capture a waveform after a trigger edge."""

    least_interval: float
    sampling_aperture: float  # the seconds over which a sample is averaged

    @abstractmethod
    async def expect(self, sampling: Sampling) -> None:
        """Arm the meter for a rising edge. Any other measurement cancels this."""

    @abstractmethod
    async def collect(self, sampling: Sampling) -> list[float] | None:
        """The samples, with NaN for an overload, or None if it does not have them all. It never waits."""
