"""Keeps every card up to date, once for all viewers, and streams the changes to each."""

import asyncio
import contextlib
import json
import time
from collections.abc import AsyncGenerator
from typing import Any

from aiohttp import web

from hil.web.broker_feed import Lab
from hil.web.cards import Card
from hil.web.run_index import Shelf

_PERIOD = 0.4
_STALLED_AFTER = 20.0


class Board:
    def __init__(self, shelf: Shelf, lab: Lab | None) -> None:
        self.looking = asyncio.Lock()
        self._shelf = shelf
        self._lab = lab
        self._runs: dict[str, Card] = {}
        self._looked = -_PERIOD
        self._closing = False

    async def cards(self) -> dict[str, Card]:
        async with self.looking:
            if time.monotonic() - self._looked >= _PERIOD:
                self._runs = await asyncio.to_thread(self._shelf.survey)
                self._looked = time.monotonic()
        here = {card.get("run_id") for card in self._runs.values()} - {None}
        benches = self._lab.cards() if self._lab else {}
        # A run in this folder says more than its bench does on the broker.
        return {key: card for key, card in benches.items() if card.get("run_id") not in here} | self._runs

    async def stream(self, request: web.Request) -> web.StreamResponse:
        """Server-sent events. Nothing is queued for a viewer: a slow one skips to the present."""
        response = web.StreamResponse(
            headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}
        )
        await response.prepare(request)
        try:
            async with contextlib.aclosing(self._changes(request.query.get("run"))) as changes:
                async for change in changes:
                    async with asyncio.timeout(_STALLED_AFTER):
                        await response.write(f"data: {json.dumps(change)}\n\n".encode())
        except (ConnectionError, TimeoutError):
            if request.transport:
                request.transport.abort()
        return response

    async def close(self, app: web.Application) -> None:
        self._closing = True

    async def _changes(self, only: str | None) -> AsyncGenerator[dict[str, Any], None]:
        """One each period, even if empty: a page that hears nothing must not go on showing `running`."""
        sent: dict[str, Card] = {}
        while not self._closing:
            cards = {key: card for key, card in (await self.cards()).items() if only in (None, key)}
            yield {
                "cards": [card for key, card in cards.items() if card != sent.get(key)],
                "gone": list(sent.keys() - cards.keys()),
                "broker": self._lab and self._lab.broker(),
                "now": time.time(),
            }
            sent = cards
            await asyncio.sleep(_PERIOD)
