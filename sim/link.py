"""The in-process link from a real driver to a simulated text instrument."""

import asyncio
from collections.abc import Sequence
from typing import TYPE_CHECKING

from instruments.errors import LinkFault
from sim.wire import garble

if TYPE_CHECKING:
    from sim.device import Device

_MESSAGE_TIME = 0.0002
# Shorter delays are added up, since a timer for each would be most of a simulation's work.
_SHORTEST_WAIT = 0.005


class Connection:
    """What every in-process link shares: opening, being dropped, and the time that an exchange takes."""

    def __init__(self, device: "Device") -> None:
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
            raise LinkFault("the instrument closed the connection")

    async def spend(self, seconds: float) -> None:
        self._owed += seconds
        if self._owed >= _SHORTEST_WAIT:
            owed, self._owed = self._owed, 0.0
            if not self.device.world.skip(owed):
                await asyncio.sleep(owed)

    async def time_out(self, timeout: float) -> LinkFault:
        await self.spend(timeout)
        return LinkFault(f"no answer within {timeout:g} s")


class TextConnection(Connection):
    def __init__(self, device: "Device") -> None:
        super().__init__(device)
        # As on a socket, a reply that nobody waited for is what the next query gets.
        self._unread: list[str] = []

    async def open(self) -> None:
        await super().open()
        self._unread.clear()

    async def exchange(self, commands: Sequence[str], queries: Sequence[str], timeout: float) -> list[str]:
        self.require_open()
        device, unread = self.device, self._unread
        device.world.advance()
        device.busy = 0.0
        replies = []
        for index, message in enumerate((*commands, *queries)):
            reply = device.respond(message)
            if reply is not None and not isinstance(reply, str):
                try:
                    async with asyncio.timeout(timeout):
                        reply = await reply
                except TimeoutError:
                    raise LinkFault(f"no answer within {timeout:g} s") from None
            device.busy += _MESSAGE_TIME
            if reply is not None:
                unread.append(
                    self._deliver(reply, timeout) if device.wire.lasting or device.wire.once else reply
                )
            if index >= len(commands):
                if not unread or device.busy > timeout:
                    raise await self.time_out(timeout)
                replies.append(unread.pop(0))
        await self.spend(device.busy)
        if not self.is_open:
            raise LinkFault("the instrument closed the connection")
        return replies

    def _deliver(self, reply: str, timeout: float) -> str:
        device = self.device
        mishap = device.wire.next_mishap()
        assert mishap
        if mishap.kind == "garbage":
            return garble(reply, device.world.noise)
        device.busy += mishap.delay
        return reply[len(reply) // 2 :] if mishap.kind == "split_reply" and device.busy > timeout else reply
