"""Pause, continue and stop over MQTT."""

import json

import pytest

from hil import Run
from hil.publish.payloads import command_in
from hil.publish.twins import Twins
from support import BENCH, started, status_of, wait_for, write_sequence
from support.broker import MOSQUITTO, Broker, needs_mosquitto
from support.following import ENDLESS, in_background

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


def warnings(run):
    return [one["message"] for one in run.events() if one["type"] == "warning"]


@pytest.mark.process
@needs_mosquitto
def test_two_runs_with_one_bench_name_are_noticed_and_moved_one_at_a_time(tmp_path):
    path, other = write_sequence(tmp_path / "b", ENDLESS, ENABLED), tmp_path / "b" / "run"
    with (
        Broker(tmp_path) as broker,
        broker.subscriber() as subscriber,
        in_background(tmp_path, bench=ENABLED, mqtt=broker.url) as first,
        started("run", path, "--sim", "--speed", 1, "--out", other, "--mqtt", broker.url) as process,
    ):
        wait_for(lambda: status_of(other).get("heard"), "the second run")
        runs = first, Run(other)
        ids = [run.about()["run_id"] for run in runs]
        wait_for(lambda: all(map(warnings, runs)), "both warnings")
        assert ids[1] in warnings(first)[0]
        assert ids[0] in next(line for line in process.stderr if line.startswith("warning: another"))

        subscriber.publish(TOPIC, "stop")
        subscriber.publish(TOPIC, {"command": "pause", "run_id": ids[0]})
        wait_for(lambda: commands(first) and len(warnings(runs[1])) == 2, "the pause")
        assert [commands(run) for run in runs] == [[("pause", broker.url)], []]
        assert all("`stop`" in warnings(run)[1] for run in runs)

        process.kill()
        dead = [{"run_id": ids[1], "state": "offline"}]
        wait_for(lambda: any(one.get("twins") == dead for one in subscriber.on("+/+/status")), "the will")
        subscriber.publish(TOPIC, "continue")
        wait_for(lambda: len(commands(first)) == 2, "the plain command")
        wait_for(lambda: broker.retained("hil-sim/test-bench/status")["run_id"] == ids[0], "the live status")


def test_a_retained_status_holds_commands_back_but_proves_no_twin():
    twins = Twins("ours")
    for payload in (
        b"",
        b"[1]",
        b'{"run_id": "ours", "state": "running"}',
        b'{"run_id": "b", "state": "offline"}',
    ):
        assert (twins.take(payload, is_retained=False), twins.live()) == (None, [])
    live = json.dumps({"run_id": "b", "state": "paused"}).encode()
    assert (twins.take(live, is_retained=True), twins.live(), twins.heard) == (None, ["b"], [])
    assert [twins.take(live, is_retained=False) for _ in range(2)] == ["b", None]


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
    assert command_in(payload) == (command and (command, None))
