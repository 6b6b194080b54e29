"""The in-process link from a real driver to a simulated text instrument."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from random import Random
from typing import Protocol

from instruments.errors import LinkFault
from instruments.timing import until
from sim.links.wire import Wire, garble

Reply = str | None | Awaitable[str | None]

_CLOSED = "the instrument closed the connection"
_MESSAGE_TIME = 0.0002
# Shorter delays are added up, since a timer for each would be most of a simulation's work.
_SHORTEST_WAIT = 0.005


class LinkWorld(Protocol):
    """What a link needs of the simulated bench."""

    noise: Random
    skip: Callable[[float], bool]

    def advance(self) -> None: ...


class LinkedDevice(Protocol):
    """What a link needs of the simulated instrument at its end."""

    wire: Wire
    busy: float

    @property
    def world(self) -> LinkWorld: ...

    def respond(self, message: str) -> Reply: ...


class Connection:
    """What every in-process link shares: opening, being dropped, and the time that an exchange takes."""

    def __init__(self, device: LinkedDevice) -> None:
        self.device = device
        self.is_open = False
        self._owed = 0.0

    async def open(self) -> None:
        await self.close()
        await self.spend(_MESSAGE_TIME)
        if self.device.wire.down:
            raise LinkFault("Connection refused")
        self.is_open = True
        self.device.wire.connections.add(self._dropped)

    async def close(self) -> None:
        self.device.wire.connections.discard(self._dropped)
        self._dropped()

    def _dropped(self) -> None:
        self.is_open = False

    def require_open(self) -> None:
        if not self.is_open:
            raise LinkFault(_CLOSED)

    async def spend(self, seconds: float) -> None:
        if owed := self._owe(seconds):
            await asyncio.sleep(owed)

    def _owe(self, seconds: float) -> float:
        """Add a delay, and return the time that the caller must now really wait."""
        owed = self._owed + seconds
        if owed < _SHORTEST_WAIT:
            self._owed = owed
            return 0.0
        self._owed = 0.0
        return 0.0 if self.device.world.skip(owed) else owed

    async def time_out(self, timeout: float) -> LinkFault:
        await self.spend(timeout)
        return LinkFault(f"no answer within {timeout:g} s")


class TextConnection(Connection):
    """An in-process link that carries commands and queries as text."""

    def __init__(self, device: LinkedDevice) -> None:
        super().__init__(device)
        # As on a socket, the next query gets any reply that was not read.
        self._unread: list[str] = []

    async def open(self) -> None:
        await super().open()
        self._unread.clear()

    async def exchange(self, commands: Sequence[str], queries: Sequence[str], timeout: float) -> list[str]:
        if not self.is_open:
            raise LinkFault(_CLOSED)
        device, unread = self.device, self._unread
        device.world.advance()
        device.busy = _MESSAGE_TIME * (len(commands) + len(queries))
        replies: list[str] = []
        unanswered = len(commands)
        for message in (*commands, *queries) if commands else queries:
            reply = device.respond(message)
            if reply is not None and not isinstance(reply, str):
                reply = await _within(timeout, reply)
            if reply is not None:
                unread.append(
                    self._deliver(reply, timeout) if device.wire.lasting or device.wire.once else reply
                )
            if unanswered:
                unanswered -= 1
            elif unread and device.busy <= timeout:
                replies.append(unread.pop(0))
            else:
                raise await self.time_out(timeout)
        if owed := self._owe(device.busy):
            loop = asyncio.get_running_loop()
            await until(loop, loop.time() + owed)
            self.require_open()
        return replies

    def _deliver(self, reply: str, timeout: float) -> str:
        device = self.device
        reply_fault = device.wire.next_fault()
        assert reply_fault
        if reply_fault.kind == "garbage":
            return garble(reply, device.world.noise)
        device.busy += reply_fault.delay
        return (
            reply[len(reply) // 2 :] if reply_fault.kind == "split_reply" and device.busy > timeout else reply
        )


async def _within(timeout: float, reply: Awaitable[str | None]) -> str | None:
    try:
        async with asyncio.timeout(timeout):
            return await reply
    except TimeoutError:
        raise LinkFault(f"no answer within {timeout:g} s") from None
