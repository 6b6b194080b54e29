"""A generator that counts out cycles by itself."""

from abc import abstractmethod

from instruments.roles.generator import Generator, Waveform


class BurstGenerator(Generator):
    """Between bursts the output rests at the waveform's offset. Its sync output rises as a burst begins."""

    most_cycles: int  # in one burst

    @abstractmethod
    async def arm(self, channel: int, waveform: Waveform, cycles: int) -> None:
        """Switch on, at rest, and confirm the settings. Nothing moves until `trigger`."""

    @abstractmethod
    async def trigger(self, channel: int) -> None:
        """Start one burst. It is never sent twice: after Unanswered, it may or may not have begun."""

    @abstractmethod
    async def is_bursting(self, channel: int) -> bool:
        """Any answer also confirms that the output is still on."""
