"""Runs the dashboard until a signal ends it."""

import asyncio
import contextlib
import errno
import logging
import os
import socket
from collections.abc import Callable, Sequence
from pathlib import Path

from aiohttp import web

from hil.system.event_loop import new_event_loop
from hil.system.os_signals import stop_signals
from hil.system.processes import lower_priority
from hil.web.access import AccessControl, choose_token, host_name
from hil.web.broker_feed import BrokerFeed
from hil.web.routes import application
from notation.problems import InputError, Place

USUAL_PORT = 8750
# On a busy PC, the controllers must get the CPU before the dashboard does.
_NICENESS = 5
_EVERY_ADDRESS = ("0.0.0.0", "::")


def serve(
    folder: Path,
    listening: Callable[[str], object],
    *,
    host: str = "127.0.0.1",
    port: int | None = None,
    names: Sequence[str] = (),
    mqtt: str | None = None,
) -> None:
    """Serve the runs in `folder`. `listening` is called with the address to open, which has the token."""
    for name in names:
        if host_name(name) != name.lower():
            raise InputError(
                f"{name!r} is not a host name; write it as lab-pc.example.com", Place("--allow-host")
            )
    token, feed = choose_token(), BrokerFeed(mqtt) if mqtt else None
    app = application(folder, AccessControl(token, host, names), feed)
    # aiohttp would print a traceback for each request that is not HTTP.
    logging.getLogger("aiohttp.server").setLevel(logging.CRITICAL)

    lower_priority(_NICENESS)

    async def run(listener: socket.socket) -> None:
        loop, stopped = asyncio.get_running_loop(), asyncio.Event()
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1.0)
        with stop_signals(lambda name: loop.call_soon_threadsafe(stopped.set)):
            await runner.setup()
            await web.SockSite(runner, listener).start()
            following = feed and asyncio.create_task(feed.follow())
            listening(f"http://{_shown(host)}:{listener.getsockname()[1]}/?token={token}")
            await stopped.wait()
            await runner.cleanup()
            if following:
                following.cancel()
                await asyncio.wait([following], timeout=2.0)

    with _listen(host, port) as listener, asyncio.Runner(loop_factory=new_event_loop) as runner:
        runner.run(run(listener))


def _listen(host: str, port: int | None) -> socket.socket:
    if not host.strip():
        raise InputError("name an address of this PC, or 0.0.0.0 for all of them", Place("--host"))
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        if port is None:
            with contextlib.suppress(OSError):
                return socket.create_server((host, USUAL_PORT), family=family)
        return socket.create_server((host, port or 0), family=family)
    except (OSError, TypeError, ValueError) as error:
        number = getattr(error, "errno", None)
        if number in (errno.EADDRINUSE, errno.EACCES):
            cause = os.strerror(number).lower()
            message = f"cannot listen on port {port}: {cause}; choose another, or 0 for a free one"
            raise InputError(message, Place("--port")) from None
        message = f"{host!r} is not an address of this PC; give one that is, or 0.0.0.0 for all of them"
        raise InputError(message, Place("--host")) from None


def _shown(host: str) -> str:
    if host in _EVERY_ADDRESS:
        return socket.gethostname().lower()
    return f"[{host}]" if ":" in host else host
