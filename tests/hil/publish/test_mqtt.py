"""Events, status and readings, as a subscriber on a real broker sees them."""

import itertools
import json
import subprocess
import sys
from datetime import datetime

import pytest

import hil
import support
from hil.publish import topics
from support import BENCH, wait_for
from support.broker import Broker, needs_mosquitto
from support.following import ENDLESS, in_background, note
from support.pneumatic import bench_with

SHORT = """
steps:
  - set: {psu.voltage: 5 V}
  - cycle: {count: 300, steps: [{log: hello}, {measure: psu.current}, {wait: 1 s}]}
"""
BENDING = """
steps:
  - cycle:
      count: 2
      steps: [{set: {force: 20 N}}, {measure: supply_pressure}, {log: bent}, {set: {force: 0 N}}]
"""


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as one:
        yield one


def recorded(run):
    return [{**event, "run_id": run.about()["run_id"]} for event in run.events()]


def first_arrivals(subscriber):
    """At least once allows repeats, but nothing may overtake."""
    return list({event["seq"]: event for event in subscriber.on("+/+/event")}.values())


def assert_all_arrive(subscriber, run):
    expected = recorded(run)
    wait_for(lambda: len(first_arrivals(subscriber)) >= len(expected), "every event")
    assert first_arrivals(subscriber) == expected


@pytest.mark.process
def test_every_event_arrives_once_in_order_and_the_status_stays(simulate, broker):
    with broker.subscriber() as subscriber:
        run = simulate(SHORT, mqtt=broker.url)
        wait_for(lambda: any(one["state"] == "completed" for one in subscriber.on("+/+/status")))
    events = subscriber.on("hil-sim/test-bench/event")
    assert events == recorded(run)
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    assert len(events) > 300
    assert {one.qos for one in subscriber.messages if one.topic.endswith("/event")} == {1}
    assert not subscriber.on("hil/#")
    readings = subscriber.on("hil-sim/test-bench/reading/psu.current")
    assert len(readings) < 100
    assert (readings[-1]["value"], readings[-1]["unit"], readings[-1]["cycle"]) == (0.5, "A", 300)
    status = broker.retained("hil-sim/test-bench/status")
    assert (status["state"], status["safe"], status["cycles"]) == ("completed", True, 300)
    assert status["rig_state"] == run.status()["state"]
    assert not {"pid", "step_at"} & status.keys()
    assert status["last_alarm"] is None


@pytest.mark.process
def test_a_run_in_real_time_on_sockets_gives_a_subscriber_every_event_in_order(tmp_path, broker):
    sequence, out = support.write_sequence(tmp_path, BENDING, bench_with()), tmp_path / "run"
    with support.served(tmp_path / "bench.yaml") as lab, broker.subscriber() as subscriber:
        hil.run(sequence, bench=lab.bench, out=out, mqtt=broker.url, report=False)
        wait_for(lambda: any(one["state"] == "completed" for one in subscriber.on("hil/+/status")))
    events = subscriber.on("hil/pneumatic-1/event")
    assert events == recorded(hil.Run(out))
    assert [event["cycle"] for event in events if event["type"] == "log"] == [1, 2]
    assert not subscriber.on("hil-sim/#")


@pytest.mark.process
def test_the_retained_status_names_the_last_alarm(simulate, broker):
    sequence = """
    failure: [{signal: psu.current, above: 0.4 A}]
    steps: [{set: {psu.voltage: 5 V}}, {measure: psu.current}]
    """
    run = simulate(sequence, mqtt=broker.url)
    [failure] = [event for event in run.events() if event["type"] == "specimen_failed"]
    expected = {key: failure[key] for key in ("seq", "time", "elapsed_s", "cycle", "type", "message")}
    assert broker.retained("hil-sim/test-bench/status")["last_alarm"] == expected


@pytest.mark.process
def test_readings_keep_to_their_rate_and_the_status_is_refreshed(tmp_path, broker):
    bench = BENCH + f"mqtt: {{url: '{broker.url}', readings_every: 1 h}}\n"
    with broker.subscriber() as subscriber, in_background(tmp_path, ENDLESS, bench) as run:
        wait_for(lambda: len({one["cycles"] for one in subscriber.on("+/+/status")}) >= 3, "statuses")
        assert len(subscriber.on("+/+/reading/#")) <= 1 < len(list(run.readings()))
        times = [datetime.fromisoformat(one["time"]) for one in subscriber.on("+/+/status")]
        assert times == sorted(times)


@pytest.mark.process
@needs_mosquitto
@pytest.mark.parametrize("outage", ["absent", "killed", "frozen"])
def test_the_steps_go_on_through_an_outage_and_nothing_is_lost(tmp_path, broker, outage):
    with broker.subscriber() as subscriber:
        broker.stop()  # the subscription is now on its disk
        if outage != "absent":
            broker.start()
        with in_background(tmp_path, ENDLESS, mqtt=broker.url) as run:
            if outage != "absent":
                wait_for(lambda: "prepared" in [one["type"] for one in subscriber.on("+/+/event")])
                broker.kill() if outage == "killed" else broker.freeze()
            for number in range(40):
                note(run, f"note {number}")
            cycles = run.status()["cycles"]
            wait_for(lambda: run.status()["cycles"] > cycles + 5, "more cycles")
            broker.thaw() if outage == "frozen" else broker.start()
            wait_for(lambda: "note 39" in [one.get("message") for one in subscriber.on("+/+/event")])
        assert_all_arrive(subscriber, run)
    assert broker.retained("hil-sim/test-bench/status")["state"] == "stopped"


@pytest.mark.process
def test_publish_sends_what_is_left_and_then_nothing(simulate, broker, capsys):
    broker.kill()
    run = simulate(SHORT, mqtt=broker.url)
    total = len(recorded(run))
    assert f"not confirmed {total} of the events; send them with `hil publish" in capsys.readouterr().err
    assert f"yet to get {total}" in support.hil("publish", run.folder, code=2).err
    broker.start()
    with broker.subscriber() as subscriber:
        assert support.hil("publish", run.folder, "--mqtt", broker.url, "--json").json["sent"] == total
        assert_all_arrive(subscriber, run)
    assert broker.retained("hil-sim/test-bench/status")["state"] == "completed"
    assert "0 were sent now" in support.hil("publish", run.folder).out


@pytest.mark.process
def test_each_broker_has_its_own_place_and_an_old_run_does_not_hide_a_newer(simulate, broker, tmp_path):
    from hil.launch.observers import publish

    with Broker(tmp_path) as other:
        old = simulate("steps: [{log: old}]", mqtt=other.url)
    new = simulate("steps: [{log: new}]", mqtt=broker.url)
    assert publish(old.folder, broker.url)["sent"] == len(recorded(old))
    assert broker.retained("hil-sim/test-bench/status")["run_id"] == new.about()["run_id"]
    for cursor in (new.folder / "outbox").iterdir():
        cursor.write_text('{"format": 1, "seq"')
    assert publish(new.folder, None)["sent"] == len(recorded(new))


@pytest.mark.process
def test_a_killed_run_is_offline_and_its_resume_goes_on_from_there(tmp_path, broker):
    sequence, out = support.write_sequence(tmp_path, ENDLESS), tmp_path / "run"
    flags = ("--sim", "--speed", 1, "--no-report", "--mqtt", broker.url)
    with broker.subscriber() as subscriber:
        with support.started("run", sequence, "--out", out, *flags) as process:
            wait_for(lambda: any(one["cycles"] for one in subscriber.on("+/+/status")), "a cycle")
            process.kill()
        wait_for(lambda: subscriber.on("+/+/status")[-1]["state"] == "offline", "the last will")
        assert broker.retained("hil-sim/test-bench/status")["state"] == "offline"
        with in_background(tmp_path, resume=True) as run:
            wait_for(lambda: "resumed" in [one["type"] for one in subscriber.on("+/+/event")])
        assert_all_arrive(subscriber, run)
        assert [one["type"] for one in subscriber.on("+/+/event")].count("started") == 1


@pytest.mark.process
def test_a_name_cannot_change_a_topic(simulate, broker):
    with broker.subscriber() as subscriber:
        simulate("steps: [{log: hi}]", bench=BENCH.replace("test-bench", "'lab/+/#1 µ'"), mqtt=broker.url)
        wait_for(lambda: subscriber.on("+/+/status"))
    assert {one.topic.split("/")[1] for one in subscriber.messages} == {"lab%2F%2B%2F%231 µ"}


def test_names_map_to_levels_one_to_one():
    names = ["".join(parts) for parts in itertools.product(["a", "/", "+", "#", "%", "2F", "\0"], repeat=3)]
    assert len({topics.level(name) for name in names}) == len(names)
    for name in names:
        assert topics.parse(topics.Topics(name).status) == (topics.Topics(name), "status")


@pytest.mark.process
def test_a_run_without_a_broker_imports_neither_library(tmp_path):
    bench = BENCH + "mqtt: mqtt://127.0.0.1:1\nalerts: {urls_env: UNSET}\n"
    checked = support.write_sequence(tmp_path / "a", "steps: [{log: hi}]", bench)
    plain = support.write_sequence(tmp_path / "b", "steps: [{log: hi}]")
    script = (
        "import hil, json, sys; hil.check(sys.argv[1]);"
        "hil.run(sys.argv[2], out=sys.argv[3], sim=True, report=False); print(json.dumps(list(sys.modules)))"
    )
    modules = json.loads(
        subprocess.check_output([sys.executable, "-c", script, checked, plain, tmp_path / "r"])
    )
    assert hil.Run(tmp_path / "r").status()["outcome"] == "completed"
    assert not {"aiomqtt", "paho", "apprise"} & set(modules)
