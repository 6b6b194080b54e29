"""Keeps every card up to date, once for all viewers, and streams the changes to each."""

import asyncio
import contextlib
import json
import time
from collections.abc import AsyncGenerator
from typing import Any

from aiohttp import web

from hil.web.broker_feed import BrokerFeed
from hil.web.cards import Card
from hil.web.run_index import RunIndex

_PERIOD = 0.4
_STALLED_AFTER = 20.0


class Broadcaster:
    """Refreshes the cards and streams them to the pages. More viewers cause no more reads of the records."""

    def __init__(self, index: RunIndex, feed: BrokerFeed | None) -> None:
        self.refreshing = asyncio.Lock()
        self._index = index
        self._feed = feed
        self._runs: dict[str, Card] = {}
        self._refreshed = -_PERIOD
        self._closing = False

    async def cards(self) -> dict[str, Card]:
        async with self.refreshing:
            if time.monotonic() - self._refreshed >= _PERIOD:
                self._runs = await asyncio.to_thread(self._index.cards)
                self._refreshed = time.monotonic()
        here = {card.get("run_id") for card in self._runs.values()} - {None}
        benches = self._feed.cards() if self._feed else {}
        # If a run is both in this folder and on the broker, show the folder's card, which has more detail.
        return {key: card for key, card in benches.items() if card.get("run_id") not in here} | self._runs

    async def stream(self, request: web.Request) -> web.StreamResponse:
        """Stream the changes as server-sent events. Nothing is queued, so a slow viewer skips updates."""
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
        """Yield the changes each period, even if there are none, so that a page can detect a lost server."""
        sent: dict[str, Card] = {}
        while not self._closing:
            cards = {key: card for key, card in (await self.cards()).items() if only in (None, key)}
            yield {
                "cards": [card for key, card in cards.items() if card != sent.get(key)],
                "gone": list(sent.keys() - cards.keys()),
                "broker": self._feed and self._feed.broker(),
                "now": time.time(),
            }
            sent = cards
            await asyncio.sleep(_PERIOD)
