"""A real MQTT broker on loopback, and a subscriber that is none of our code."""

import contextlib
import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import uuid
from dataclasses import dataclass

import paho.mqtt.client as paho
import pytest

from support import free_port, wait_for

MOSQUITTO = shutil.which("mosquitto", path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"]))
needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="this needs Mosquitto; install it")

_AMQTT = """
import asyncio, sys
from amqtt.broker import Broker

async def main():
    await Broker({
        "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{sys.argv[1]}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }).start()
    await asyncio.Event().wait()

asyncio.run(main())
"""


class Broker:
    """`with Broker(tmp_path) as broker:` starts it. `settings` are lines for Mosquitto's configuration."""

    def __init__(self, folder, settings="allow_anonymous true", *, mosquitto=MOSQUITTO):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._process = None
        self._command = [sys.executable, "-c", _AMQTT, str(self.port)]
        if mosquitto:
            home = folder / f"broker-{self.port}"
            home.mkdir(parents=True)
            (home / "mosquitto.conf").write_text(
                f"user {getpass.getuser()}\nmax_queued_messages 1000000\nset_tcp_nodelay true\n"
                f"persistence true\npersistence_location {home}{os.sep}\n"
                f"listener {self.port} 127.0.0.1\n{settings}\n"
            )
            self._command = [mosquitto, "-c", str(home / "mosquitto.conf")]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.kill()

    def start(self):
        """Also after `stop` or `kill`, on the same port."""
        self._process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_for(self._listens, "the broker")

    def stop(self):
        """In order: Mosquitto keeps retained messages and subscriptions for its later starts."""
        self._process.terminate()
        self._process.wait()

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def subscriber(self, *filters, **options):
        return Subscriber(self.port, filters or ("#",), **options)

    def publish(self, topic, payload, *, retain=False):
        with Subscriber(self.port, ()) as client:
            client.publish(topic, payload, retain=retain)

    def retained(self, topic):
        """The JSON that a newcomer gets on this topic."""
        with self.subscriber(topic) as newcomer:
            return wait_for(lambda: [one for one in newcomer.messages if one.retained], topic)[0].json

    def _listens(self):
        assert self._process.poll() is None, f"the broker did not start: {self._command}"
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port), timeout=5):
            return True
        return False


@dataclass(frozen=True)
class Message:
    topic: str
    payload: bytes
    retained: bool
    qos: int

    @property
    def json(self):
        return json.loads(self.payload)


class Subscriber:
    """A context manager, subscribed once entered. It reconnects, and the broker keeps its session."""

    def __init__(self, port, filters, *, login=None, ca_file=None):
        self.messages = []
        self._port = port
        self._filters = filters
        self._ready = False
        self._client = client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, uuid.uuid4().hex[:20], clean_session=False
        )
        client.reconnect_delay_set(0.05, 0.05)
        if login:
            client.username_pw_set(*login)
        if ca_file:
            client.tls_set(str(ca_file))
        client.on_connect = self._on_connect
        client.on_subscribe = lambda *details: setattr(self, "_ready", True)
        client.on_message = lambda client, data, got: self.messages.append(
            Message(got.topic, got.payload, bool(got.retain), got.qos)
        )

    def __enter__(self):
        self._client.connect("127.0.0.1", self._port)
        self._client.loop_start()
        wait_for(lambda: self._ready, "the subscription")
        return self

    def __exit__(self, *exception):
        self._client.disconnect()
        self._client.loop_stop()
        self._client._reset_sockets()

    def publish(self, topic, payload, *, retain=False):
        """A dict or a list goes as JSON."""
        data = json.dumps(payload) if isinstance(payload, dict | list) else payload
        self._client.publish(topic, data, qos=1, retain=retain).wait_for_publish(60)

    def on(self, pattern):
        """The JSON of the messages so far whose topic matches this filter."""
        return [one.json for one in list(self.messages) if paho.topic_matches_sub(pattern, one.topic)]

    def _on_connect(self, client, *details):
        if self._filters:
            client.subscribe([(one, 1) for one in self._filters])
        else:
            self._ready = True
