"""Sends a run's events to one broker, in order and at least once, and the status that follows from them."""

import asyncio
import collections
from collections.abc import Sequence

import aiomqtt

from hil.publish.connection import Broker
from hil.publish.cursor import Cursor, synced_events
from hil.publish.payloads import encode, status_message
from hil.publish.topics import Topics
from hil.publish.twins import Twin
from hil.record.alarms import Alarm, last_alarm
from hil.record.events import last_seq
from hil.record.reader import Run
from hil.record.status import RunStatus

_BATCH = 2000
# Below the 20 unconfirmed messages that brokers commonly allow a client.
_WINDOW = 16


class Outbox:
    """Sends one run's events to one broker, and remembers which of them the broker has confirmed."""

    def __init__(self, run: Run, broker: Broker) -> None:
        about = run.about()
        self.run_id: str = about["run_id"]
        self.topics = Topics(about["bench"], about["simulated"])
        self._run = run
        self._cursor = Cursor(run, "mqtt", f"{broker.address.host}:{broker.address.port}")
        self._cursor.load()
        self._alarm: Alarm | None = None
        self._searched = 0

    @property
    def confirmed(self) -> int:
        """The broker has had every event up to this number."""
        return self._cursor.seq

    def left(self) -> int:
        return last_seq(self._run) - self.confirmed

    async def send_status(
        self, client: aiomqtt.Client, status: RunStatus, twins: Sequence[Twin] = ()
    ) -> None:
        self._alarm = last_alarm(self._run, after=self._searched, upto=self.confirmed) or self._alarm
        self._searched = self.confirmed
        await client.publish(
            self.topics.status, encode(status_message(status, self._alarm, twins)), qos=1, retain=True
        )

    async def send(self, client: aiomqtt.Client) -> bool:
        """Send one batch, and say whether there may be more."""
        events = synced_events(self._run, self.confirmed, _BATCH)
        in_flight: collections.deque[tuple[int, asyncio.Task[None]]] = collections.deque()

        async def confirm_down_to(count: int) -> None:
            while len(in_flight) > count:
                seq, publication = in_flight[0]
                await asyncio.wait([publication])
                publication.result()
                in_flight.popleft()
                self._cursor.seq = seq

        try:
            for event in events:
                await confirm_down_to(_WINDOW - 1)
                payload = encode({**event, "run_id": self.run_id})
                in_flight.append(
                    (event["seq"], asyncio.create_task(client.publish(self.topics.event, payload, qos=1)))
                )
            await confirm_down_to(0)
        finally:
            if events:
                self._cursor.save()
            for _, publication in in_flight:
                publication.cancel()
            await asyncio.gather(*(publication for _, publication in in_flight), return_exceptions=True)
        return len(events) == _BATCH
