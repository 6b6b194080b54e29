"""Relays."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from instruments.interfaces.channelled import Channelled


class Switch(Channelled, ABC):
    switching_time = 0.006

    @abstractmethod
    async def switch(self, *, open: Sequence[int] = (), close: Sequence[int] = ()) -> None:
        """Break before make, confirmed by reading back."""
