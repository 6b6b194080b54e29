"""The connection under a driver. Real and simulated links both raise LinkFault and nothing else."""

from collections.abc import Sequence
from typing import Protocol

MAX_REPLY_BYTES = 4_000_000


class Link(Protocol):
    """A connection to one instrument, which can be closed and opened again."""

    async def open(self) -> None: ...

    async def close(self) -> None: ...


class TextLink(Link, Protocol):
    """A link that carries commands and queries as text."""

    async def exchange(self, commands: Sequence[str], queries: Sequence[str], timeout: float) -> list[str]:
        """Write each command, then ask each query, within `timeout`. Returns one reply per query."""
