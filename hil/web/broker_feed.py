"""Follows every bench on a broker. It subscribes, and never publishes."""

import asyncio
import json
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from hil.publish import topics
from hil.publish.connection import RETRY_EVERY, broker_at, connected, explain
from hil.record.reader import SILENT_AFTER
from hil.record.status import ENDED, LIVE
from hil.web.cards import Card, EventLine, cause_of, error_card, event_line, status_card
from notation.problems import InputError

_MOST_BENCHES = 2000
_MOST_BYTES = 256_000
_KEPT_EVENTS = 500
_KEPT_RUNS = 3

# A JSON object from the broker. Anyone can publish there, so it may hold anything.
_Unchecked = dict[str, Any]


@dataclass
class _History:
    """The events of one run, from the first that was received."""

    last: int
    missed: int = 0
    heard: int = 0
    lines: deque[EventLine] = field(default_factory=lambda: deque(maxlen=_KEPT_EVENTS))

    def add(self, line: EventLine) -> None:
        if line["seq"] <= self.last:  # MQTT can deliver an event twice
            return
        self.missed += line["seq"] - self.last - 1
        self.heard += 1
        self.last = line["seq"]
        self.lines.appendleft(line)


@dataclass
class _Bench:
    card: Card | None = None
    heard: float = 0.0
    # `hil publish` can send an earlier run's events in among those of the present one.
    histories: dict[str, _History] = field(default_factory=dict)
    bad_event: Card | None = None


class BrokerFeed:
    """Keeps a card and the recent events of each bench on an MQTT broker, for benches on other PCs."""

    def __init__(self, url: str) -> None:
        self._broker = broker_at(url)
        self._trouble: str | None = "connecting"
        self._benches: dict[str, _Bench] = {}

    def broker(self) -> dict[str, str | None]:
        return {"address": str(self._broker), "trouble": self._trouble}

    def cards(self) -> dict[str, Card]:
        cards = [self._card(bench.card, bench) for bench in self._benches.values() if bench.card]
        cards += [bench.bad_event for bench in self._benches.values() if bench.bad_event]
        return {card["id"]: card for card in cards}

    def events(self, key: str, kind: str) -> list[EventLine] | None:
        """A bench's events, newest first, or None if `key` does not name a bench."""
        if not (bench := self._benches.get(key)):
            return None
        history = _history_of(bench)
        return [
            line
            for line in (history.lines if history else ())
            if {"all": True, "main": line["type"] != "state", "alarms": line["alarm"]}[kind]
        ]

    async def follow(self) -> None:
        filters = [(name, 1) for leaf in ("status", "event") for name in topics.of_every_bench(leaf)]
        while True:
            try:
                async with connected(self._broker) as client:
                    await client.subscribe(filters)
                    for bench in self._benches.values():
                        bench.heard = min(bench.heard, time.monotonic() - SILENT_AFTER)
                    self._trouble = None
                    async for message in client.messages:
                        self._take(message.topic.value, message.payload, retained=bool(message.retain))
            except Exception as error:  # the page shows any error, and the loop connects again
                self._trouble = explain(error)
            await asyncio.sleep(RETRY_EVERY)

    def _take(self, topic: str, payload: Any, *, retained: bool) -> None:
        if not (parsed := topics.parse(topic)):
            return
        source, leaf = parsed
        key = f"/{source.base}"  # no run's key starts with a slash
        if key not in self._benches and len(self._benches) >= _MOST_BENCHES:
            return
        if leaf == "status" and not payload:  # this is how a retired bench is taken off the broker
            self._benches.pop(key, None)
            return
        bench = self._benches.setdefault(key, _Bench())
        try:
            if leaf == "status":
                _take_status(bench, key, source, _parse(payload), retained=retained)
            else:
                _take_event(bench, _parse(payload))
        except (InputError, ValueError) as error:
            reason = f"a message on {topic} cannot be read: {cause_of(error)}"
            if leaf == "status":
                bench.card = error_card(key, source.bench, reason)
            else:
                bench.bad_event = error_card(f"{key}/event", source.bench, reason)

    def _card(self, card: Card, bench: _Bench) -> Card:
        if card["state"] == "error":
            return card
        state, history = card["state"], _history_of(bench)
        if self._trouble:
            state = "unknown"
        elif state in LIVE and time.monotonic() - bench.heard > SILENT_AFTER:
            state = "silent"
        return {
            **card,
            "state": state,
            "remote": True,
            "missed": history.missed if history else 0,
            "marks": {"events": history.heard if history else 0},
        }


def _history_of(bench: _Bench) -> _History | None:
    return bench.histories.get(bench.card.get("run_id", "")) if bench.card else None


def _parse(payload: bytes) -> _Unchecked:
    if len(payload) > _MOST_BYTES:
        raise InputError(f"it is longer than {_MOST_BYTES} bytes")
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        raise InputError("it is not JSON") from None
    if not isinstance(message, dict):
        raise InputError("it is not a JSON object")
    return message


def _take_status(
    bench: _Bench, key: str, source: topics.Topics, status: _Unchecked, *, retained: bool
) -> None:
    # A last will has few fields, so take the others from the same run's previous status.
    earlier = bench.card or {}
    if status.get("state") == "offline" and status.get("run_id") in (None, earlier.get("run_id")):
        if earlier.get("state") in ENDED and status.get("run_id"):
            return  # the connection broke after the run had reported its ending, which still holds
        status = {**earlier, "reason": "", "safe": False, "prompt": None, **status}
    card = status_card(key, {**status, "bench": source.bench, "simulated": source.simulated})
    # A retained status can be days old. A fresh one is timed by this PC, since the clocks may differ.
    # A retained one that is dated in the future comes from a wrong clock, and is not taken as live either.
    age = abs(time.time() - card["heard"]) if retained and card["heard"] else 0.0
    bench.card, bench.heard = card, time.monotonic() - age


def _take_event(bench: _Bench, event: _Unchecked) -> None:
    line, run_id = event_line(event), str(event.get("run_id", ""))
    history = bench.histories.pop(run_id, None) or _History(line["seq"] - 1)
    history.add(line)
    bench.histories[run_id] = history
    if len(bench.histories) > _KEPT_RUNS:
        del bench.histories[next(iter(bench.histories))]
    bench.bad_event = None
