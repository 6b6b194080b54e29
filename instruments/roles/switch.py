"""Relays."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from instruments.roles.multichannel import Multichannel


class Switch(Multichannel, ABC):
    """An instrument with relays, one for each channel."""

    switching_time = 0.006

    def require_meter_on(self, channel: int) -> None:
        """For a switch with a meter inside: raise ValueError if this channel does not reach it."""

    @abstractmethod
    async def switch(self, *, open: Sequence[int] = (), close: Sequence[int] = ()) -> None:
        """Open the relays in `open`, then close those in `close`. Both are confirmed by reading back."""
