"""`hil publish`: sends a broker the events of a run that it has not yet confirmed."""

import asyncio
import contextlib
import json
from typing import TypedDict

import aiomqtt

from hil.publish.broker_loop import first_of, run_in_real_time
from hil.publish.connection import Broker, connected, explain
from hil.publish.outbox import Outbox
from hil.record.reader import Run
from hil.record.status import RunStatus
from notation.problems import InputError, Place

_RETAINED_WAIT = 0.5


class Delivery(TypedDict):
    """What `hil publish --json` prints: `sent` events went out now, and the broker has all up to `seq`."""

    run: str
    run_id: str
    broker: str
    sent: int
    seq: int


def catch_up(run: Run, broker: Broker) -> Delivery:
    outbox = Outbox(run, broker)
    before = outbox.confirmed
    try:
        run_in_real_time(_send(run, broker, outbox))
    except aiomqtt.MqttError as error:
        raise InputError(
            f"{explain(error)}. It has yet to get {outbox.left()} of the events, so try again later",
            Place(str(broker)),
        ) from None
    return {
        "run": str(run.folder),
        "run_id": outbox.run_id,
        "broker": str(broker),
        "sent": outbox.confirmed - before,
        "seq": outbox.confirmed,
    }


async def _send(run: Run, broker: Broker, outbox: Outbox) -> None:
    async def events() -> None:
        while await outbox.send(client):
            pass

    async def disconnection() -> None:
        async for _ in client.messages:
            pass

    async with connected(broker) as client:
        status = run.status()
        await first_of(events(), disconnection())
        # A live run's status is not sent, since nothing here would update it or mark it as offline.
        if not status["alive"] and not await _has_later_run(client, outbox.topics.status, status):
            await outbox.send_status(client, status)


async def _has_later_run(client: aiomqtt.Client, topic: str, status: RunStatus) -> bool:
    """Whether the broker shows a later run on this bench, whose status must not be replaced."""
    await client.subscribe(topic)
    with contextlib.suppress(TimeoutError, ValueError, KeyError, TypeError):
        async with asyncio.timeout(_RETAINED_WAIT):
            shown = json.loads((await anext(client.messages)).payload)
        is_other = shown["run_id"] != status["run_id"]
        return bool(is_other and (shown["state"] == "offline" or shown["heard"] > status.get("heard", 0)))
    return False
