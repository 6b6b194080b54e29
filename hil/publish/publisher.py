"""Follows a live run from a thread of its own, and keeps a broker up to date."""

import asyncio
import contextlib
import math
import threading
import time
from collections.abc import Callable, Sequence

import aiomqtt
from paho.mqtt.subscribeoptions import SubscribeOptions

from hil.publish import payloads
from hil.publish.broker_loop import first_of, run_in_real_time
from hil.publish.connection import RETRY_EVERY, Broker, connected, explain, speaks_version_5
from hil.publish.outbox import Outbox
from hil.publish.settings import MqttSettings
from hil.publish.twins import Twins
from hil.record import commands
from hil.record.last_entries import last_ids
from hil.record.reader import Run
from hil.record.readings import latest_readings
from notation.problems import InputError

_POLL = 0.1
_STATUS_EVERY = 1.0
# A fast simulation stores more readings than can be searched in time, so only the newest are.
_READINGS_SEARCHED = 50_000
_URGENT_KEYS = ("outcome", "safe", "prompt", "silent")
# The time between these is for a clean disconnect, so that the last will cannot replace the final status.
_LAST_TRY, _LAST_WAIT = 4.4, 5.0


class Publisher:
    """Publishes a live run's events, status and readings, and passes on commands from the broker.

    It connects again after any error, and runs in its own thread so that a broker cannot delay a step.
    """

    def __init__(self, run: Run, broker: Broker, settings: MqttSettings, say: Callable[[str], None]) -> None:
        self._run = run
        self._broker = broker
        self._settings = settings
        self._say = say
        self._outbox = Outbox(run, broker)
        self._topics = self._outbox.topics
        self._twins = Twins(self._outbox.run_id)
        self._last_reading = last_ids(run).readings
        self._version_5 = False
        self._trouble = ""
        self._ended_at = math.inf
        self._thread = threading.Thread(
            target=lambda: run_in_real_time(first_of(self._keep_trying(), self._deadline())),
            name="MQTT",
            daemon=True,
        )

    def start(self) -> None:
        self._thread.start()

    def finish(self) -> None:
        """The run has ended, so deliver what is left, for a few seconds at most."""
        self._ended_at = time.monotonic()
        self._thread.join(_LAST_WAIT)
        with contextlib.suppress(InputError):
            if left := self._outbox.left():
                self._say(
                    f"warning: the broker has not confirmed {left} of the events; send them with "
                    f"`hil publish {self._run.folder} --mqtt {self._broker.address.with_user()}`"
                )

    async def _deadline(self) -> None:
        while time.monotonic() < self._ended_at + _LAST_TRY:
            await asyncio.sleep(_POLL)

    async def _keep_trying(self) -> None:
        while True:
            next_try = time.monotonic() + RETRY_EVERY
            try:
                return await self._connect()
            except Exception as error:  # after any error, connect again
                self._note_trouble(explain(error))
            await asyncio.sleep(next_try - time.monotonic())

    async def _connect(self) -> None:
        # Retained commands are ignored. Only MQTT 5 marks one that is published while we are connected.
        if self._settings.commands and not self._version_5:
            self._version_5 = await speaks_version_5(self._broker)
        last_will = payloads.encode(payloads.last_will(self._run.status()))
        will = aiomqtt.Will(self._topics.status, last_will, qos=1, retain=True)
        # The client id stays the same, so the broker closes a dead connection before it accepts a new one.
        name = f"hil{self._outbox.run_id[:20]}"
        async with connected(self._broker, identifier=name, will=will, version_5=self._version_5) as client:
            await first_of(self._follow(client), self._listen(client))

    def _note_trouble(self, cause: str) -> None:
        before, self._trouble = self._trouble, cause
        if cause and cause != before:
            self._say(f"warning: {self._broker}: {cause}. The run goes on, and its events are kept for later")
        elif before and not cause:
            self._say(f"{self._broker} answers now")

    async def _follow(self, client: aiomqtt.Client) -> None:
        # The status comes first, so that a twin is known before any command arrives.
        await client.subscribe(self._topics.status, qos=1)
        if self._settings.commands:
            await self._subscribe(client)
        shown: Sequence[object] = ()
        status_due = readings_due = 0.0
        while True:
            ended = self._ended_at < math.inf
            # Read the status first and send it last, so that it is never ahead of the events.
            status = self._run.status()
            behind = await self._outbox.send(client)
            done = ended and not behind
            if done or time.monotonic() >= readings_due:
                readings_due = time.monotonic() + self._settings.readings_every
                await self._send_readings(client)
            # A twin's last status or will must not stay as the retained status of this live run.
            twins = self._twins.heard
            news = [*(status.get(key) for key in _URGENT_KEYS), twins]
            is_news = not behind and news != shown
            if done or is_news or time.monotonic() >= status_due:
                shown, status_due = news, time.monotonic() + _STATUS_EVERY
                await self._outbox.send_status(client, status, twins)
                self._note_trouble("")
            if done:
                return
            await asyncio.sleep(0 if behind else _POLL)

    async def _send_readings(self, client: aiomqtt.Client) -> None:
        readings, last = latest_readings(self._run, self._last_reading, _READINGS_SEARCHED)
        for reading in readings:
            message = payloads.encode(payloads.reading_message(reading, self._outbox.run_id))
            await client.publish(self._topics.reading(reading["signal"]), message)
        self._last_reading = last

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        if self._version_5:
            await client.subscribe(self._topics.command, options=SubscribeOptions(1, retainAsPublished=True))
        else:
            await client.subscribe(self._topics.command, qos=1)

    async def _listen(self, client: aiomqtt.Client) -> None:
        """Receive commands, and the statuses of twins. This also notices a lost connection at once."""
        async for message in client.messages:
            if message.topic.value == self._topics.status:
                if twin := self._twins.take(message.payload, is_retained=message.retain):
                    self._warn(
                        f"another live run, {twin}, also has the bench name {self._topics.bench!r} on "
                        f"{self._broker}, so their statuses, events and readings are mixed; give each bench "
                        "its own `name`"
                    )
            elif (
                self._settings.commands
                and not message.retain
                and (command := payloads.command_in(message.payload))
            ):
                self._pass_on(command)

    def _pass_on(self, command: payloads.RemoteCommand) -> None:
        """Obey a command that can only be meant for this run.

        `stop` and `pause` are no exceptions, since they would end or interrupt another person's test.
        """
        run_id = self._outbox.run_id
        if command.run_id is None and self._twins.live():
            addressed = payloads.encode({"command": command.command, "run_id": run_id})
            self._warn(
                f"`{command.command}` from {self._broker} was ignored, because another live run has this "
                f"bench's name; for this run, send {addressed}"
            )
        elif command.run_id in (None, run_id):
            with contextlib.suppress(InputError):  # the run has just ended
                commands.send(self._run.folder, command.command, str(self._broker))

    def _warn(self, text: str) -> None:
        """Put a warning on the record, from which the terminal shows it."""
        try:
            commands.send(self._run.folder, "warning", str(self._broker), text=text)
        except InputError:
            self._say(f"warning: {text}")
