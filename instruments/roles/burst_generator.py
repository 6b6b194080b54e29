"""A generator that counts the cycles of a burst by itself."""

from abc import abstractmethod

from instruments.roles.generator import Generator, Waveform


class BurstGenerator(Generator):
    """A generator that puts out a set number of cycles after a trigger.

    Between bursts the output stays at the waveform's offset. The sync output rises when a burst begins.
    """

    most_cycles: int  # in one burst

    @abstractmethod
    async def arm(self, channel: int, waveform: Waveform, cycles: int) -> None:
        """Switch on, at rest, and confirm the settings. Nothing moves until `trigger`."""

    @abstractmethod
    async def trigger(self, channel: int) -> None:
        """Start one burst. It is never sent twice: after Unanswered, it may or may not have begun."""

    @abstractmethod
    async def is_bursting(self, channel: int) -> bool:
        """Whether a burst is under way. It also confirms that the output is still on."""
