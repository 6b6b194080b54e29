"""Pause, continue and stop over MQTT."""

import pytest

from hil.publish.payloads import command_in
from support import BENCH, wait_for
from support.broker import MOSQUITTO, Broker, needs_mosquitto
from support.following import in_background

TOPIC = "hil-sim/test-bench/command"
ENABLED = BENCH + "mqtt: {commands: true}\n"


def commands(run):
    return [(one["command"], one["origin"]) for one in run.events() if one["type"] == "command"]


def wait_for_state(subscriber, state):
    wait_for(lambda: [one["state"] for one in subscriber.on("+/+/status")][-1:] == [state], state)


@pytest.mark.process
def test_commands_are_off_unless_enabled(tmp_path):
    with Broker(tmp_path) as broker, broker.subscriber() as subscriber:
        with in_background(tmp_path, mqtt=broker.url) as run:
            wait_for_state(subscriber, "running")
            subscriber.publish(TOPIC, "stop")
            seen = len(subscriber.on("+/+/status"))
            wait_for(lambda: len(subscriber.on("+/+/status")) >= seen + 2, "later statuses")
        assert commands(run) == [("stop", "the test")]


@pytest.mark.process
@pytest.mark.parametrize(
    "mosquitto", [pytest.param(MOSQUITTO, marks=needs_mosquitto), None], ids=["5", "3.1.1"]
)
def test_enabled_commands_act_and_a_retained_one_does_not(tmp_path, mosquitto):
    with Broker(tmp_path, mosquitto=mosquitto) as broker, broker.subscriber() as subscriber:
        subscriber.publish(TOPIC, "stop", retain=True)
        with in_background(tmp_path, bench=ENABLED, mqtt=broker.url) as run:
            wait_for_state(subscriber, "running")
            if mosquitto:
                subscriber.publish(TOPIC, "stop", retain=True)
            subscriber.publish(TOPIC, b"\xff nonsense")
            subscriber.publish("hil/test-bench/command", "stop")
            subscriber.publish(TOPIC, "pause")
            wait_for_state(subscriber, "paused")
            assert run.status()["safe"]
            subscriber.publish(TOPIC, {"command": "continue"})
            wait_for_state(subscriber, "running")
            subscriber.publish(TOPIC, "stop")
            wait_for_state(subscriber, "stopped")
        assert commands(run) == [(one, broker.url) for one in ("pause", "continue", "stop")]


@pytest.mark.parametrize(
    ("payload", "command"),
    [
        (b"Pause\r\n", "pause"),
        (b'"stop"', "stop"),
        (b'{"command": "continue", "by": "me"}', "continue"),
        (b"", None),
        (b"note", None),
        (b'{"command": ["stop"]}', None),
        (b"[" * 999, None),
        (b"stop" + b" " * 2000, None),
    ],
    ids=range(8),
)
def test_payloads(payload, command):
    assert command_in(payload) == command
