"""A world's instruments on loopback sockets, in real time."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator
from functools import partial
from typing import Any

from sim.device import Device
from sim.world import World

HOST = "127.0.0.1"


@contextlib.asynccontextmanager
async def serving(world: World) -> AsyncIterator[dict[str, dict[str, Any]]]:
    """Listen on free ports. Yield, for each instrument, the keys that point a bench file at it."""
    clients: set[asyncio.Task[Any]] = set()
    servers, changes = [], {}
    try:
        for name, device in world.devices.items():
            servers.append(server := await asyncio.start_server(partial(_talk, device, clients), HOST, 0))
            changes[name] = device.served_at(HOST, server.sockets[0].getsockname()[1])
        world.start(asyncio.get_running_loop())
        yield changes
    finally:
        for server in servers:
            server.close()
        for client in clients:
            client.cancel()
        await asyncio.gather(*clients, return_exceptions=True)


async def _talk(
    device: Device,
    clients: set[asyncio.Task[Any]],
    reader: asyncio.StreamReader,
    writer: asyncio.StreamWriter,
) -> None:
    task = asyncio.current_task()
    assert task
    clients.add(task)
    hang_up = writer.transport.abort
    device.wire.connections.add(hang_up)
    try:
        with contextlib.suppress(OSError, asyncio.IncompleteReadError, asyncio.CancelledError):
            writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if not device.wire.down:
                await device.serve(reader, writer)
    finally:
        device.wire.connections.discard(hang_up)
        clients.discard(task)
        writer.close()
