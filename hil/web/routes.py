"""The dashboard's HTTP routes."""

import asyncio
import json
import math
from collections.abc import Callable, Collection
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import ValidationError

from hil.evidence.gather import gather
from hil.record import export, schema
from hil.record.events import SELECTIONS, latest_events
from hil.record.reader import Run
from hil.record.readings import series_totals
from hil.record.thinning import AXES
from hil.web import commands, downloads, plots
from hil.web.access import AccessControl, add_headers
from hil.web.broadcast import Broadcaster
from hil.web.broker_feed import BrokerFeed
from hil.web.cards import cause_of, description, event_line
from hil.web.read_queue import ReadQueue
from hil.web.run_index import RunIndex
from notation.problems import InputError

_STATIC = Path(__file__).parent / "static"
# On Windows, Python takes content types from the registry, where .js is often plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_MOST_EVENTS = 5000


def application(root: Path, access: AccessControl, feed: BrokerFeed | None = None) -> web.Application:
    index = RunIndex(root)
    broadcaster = Broadcaster(index, feed)
    routes = _Routes(index, broadcaster, access, feed)
    app = web.Application(middlewares=[access.admit, _explain], client_max_size=64_000)
    app.on_response_prepare.append(add_headers)
    app.on_shutdown.append(broadcaster.close)
    for path in _STATIC.rglob("*"):
        if path.suffix in _TYPES:
            name = path.relative_to(_STATIC).as_posix()
            app.router.add_get("/" if name == "index.html" else f"/static/{name}", _static(path))
    app.router.add_get("/api/stream", broadcaster.stream, allow_head=False)
    for read in (routes.access, routes.about, routes.signals, routes.plot, routes.waveform, routes.specimens):
        app.router.add_get(f"/api/{read.__name__}", read)
    app.router.add_get("/api/events", routes.events)
    app.router.add_get("/api/evidence", routes.evidence)
    app.router.add_post("/api/command", routes.command)
    app.router.add_get("/report", routes.report)
    app.router.add_get("/export", routes.export, allow_head=False)
    return app


class _Routes:
    def __init__(
        self, index: RunIndex, broadcaster: Broadcaster, access: AccessControl, feed: BrokerFeed | None
    ) -> None:
        self._index = index
        self._broadcaster = broadcaster
        self._access = access
        self._feed = feed
        self._queue = ReadQueue()

    async def access(self, request: web.Request) -> web.Response:
        return web.json_response({"control": self._access.may_control(request)})

    async def about(self, request: web.Request) -> web.Response:
        return await self._read(request, lambda run: description(run.about()))

    async def signals(self, request: web.Request) -> web.Response:
        return await self._read(request, partial(plots.signals, specimen=request.query.get("specimen")))

    async def plot(self, request: web.Request) -> web.Response:
        query, start, end = request.query, _number(request, "start"), _number(request, "end")
        if (start, end) != (None, None) and (start is None or end is None or start >= end):
            raise web.HTTPBadRequest(text="start must lie before end")
        view = plots.View(
            query.get("signal", ""), query.get("specimen"), _choice(request, "axis", AXES), start, end
        )
        return await self._read(request, partial(plots.plot, view=view))

    async def waveform(self, request: web.Request) -> web.Response:
        return await self._read(request, plots.waveform)

    async def specimens(self, request: web.Request) -> web.Response:
        return await self._read(request, lambda run: run.result()["specimens"])

    async def evidence(self, request: web.Request) -> web.Response:
        return await self._read(request, _evidence)

    async def events(self, request: web.Request) -> web.Response:
        kind = _choice(request, "kind", SELECTIONS)
        count = int(min(max(_number(request, "count") or 50, 1), _MOST_EVENTS))
        if self._feed and (heard := self._feed.events(request.query.get("run", ""), kind)) is not None:
            return web.json_response(heard[:count])
        specimen = request.query.get("specimen")
        return await self._read(
            request, lambda run: [event_line(event) for event in latest_events(run, kind, count, specimen)]
        )

    async def command(self, request: web.Request) -> web.Response:
        try:
            command = commands.Command.model_validate_json(await request.read())
        except ValidationError as error:
            raise web.HTTPBadRequest(text=cause_of(error)) from None
        run, origin = await self._run(request), f"the dashboard at {request.remote}"
        self._index.require_inside(run.folder / "control")
        if command.command == "note":
            # A note to an ended run takes the controller's lock. No card may then show the run as alive.
            async with self._broadcaster.refreshing:
                await asyncio.to_thread(commands.add_note, run, command, origin)
        else:
            await asyncio.to_thread(commands.send, run, command, origin)
        return web.json_response({})

    async def report(self, request: web.Request) -> web.Response:
        run = await self._run(request)
        self._index.require_inside(run.folder / schema.REPORT)
        return await asyncio.to_thread(downloads.report, run)

    async def export(self, request: web.Request) -> web.StreamResponse:
        name = _choice(request, "table", export.TABLES)
        return await downloads.table(request, await self._run(request), name, self._queue)

    async def _run(self, request: web.Request) -> Run:
        folder = await asyncio.to_thread(self._index.folder, request.query.get("run", ""))
        if folder is None:
            raise web.HTTPNotFound(text="There is no such run here.")
        return await asyncio.to_thread(self._index.open, folder)

    async def _read(self, request: web.Request, read: Callable[[Run], Any]) -> web.Response:
        run = await self._run(request)
        text = await self._queue.share(
            run.folder, request.path_qs, lambda: json.dumps(read(run), allow_nan=False)
        )
        return web.json_response(text=text)


@web.middleware
async def _explain(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Turn any error into a response with its cause, since a damaged record can raise anything."""
    try:
        return await handler(request)
    except web.HTTPException:
        raise
    except Exception as error:
        return web.Response(status=409 if isinstance(error, InputError) else 500, text=cause_of(error))


def _evidence(run: Run) -> list[dict[str, Any]]:
    return [asdict(part) for part in gather(run, run.about(), run.result(), series_totals(run))]


def _static(path: Path) -> Handler:
    body = path.read_bytes()

    async def send(request: web.Request) -> web.Response:
        return web.Response(body=body, content_type=_TYPES[path.suffix], charset="utf-8")

    return send


def _choice(request: web.Request, name: str, choices: Collection[str]) -> str:
    value = request.query.get(name, next(iter(choices)))
    if value not in choices:
        raise web.HTTPBadRequest(text=f"{name} is one of: {', '.join(choices)}")
    return value


def _number(request: web.Request, name: str) -> float | None:
    try:
        value = float(request.query[name])
    except KeyError:
        return None
    except ValueError:
        value = math.nan
    if not abs(value) < 1e18:
        raise web.HTTPBadRequest(text=f"{name} must be a number")
    return value
