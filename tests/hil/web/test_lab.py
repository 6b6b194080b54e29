"""The benches on a broker."""

import time

import pytest

from support import BENCH, started, wait_for, write_sequence
from support.broker import Broker
from support.browser import dashboard

pytestmark = pytest.mark.process


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("broker")) as running:
        yield running


@pytest.fixture(scope="module")
def lab(root, broker):
    with dashboard(root, "--mqtt", broker.url) as running:
        next(change for change in running.changes() if not change["broker"]["trouble"])
        yield running


def card(lab, key, **wanted):
    def found():
        one = lab.cards().get(key, {})
        return wanted.items() <= one.items() and one

    return wait_for(found, f"{key} with {wanted}")


def event(seq, kind="log", run_id="a"):
    return {
        "run_id": run_id,
        "seq": seq,
        "time": "2026-01-01T00:00:00.000Z",
        "type": kind,
        "message": str(seq),
    }


def test_a_bench_on_another_pc_is_followed_until_it_dies(lab, broker, tmp_path):
    bench = BENCH.replace("test-bench", '"lab/2 + #3"')
    sequence = write_sequence(tmp_path, "name: Far away\nsteps: [wait: 10 h]", bench)
    key = "/hil-sim/lab%2F2 %2B %233"
    with started(
        "run", sequence, "--sim", "--speed", 1, "--mqtt", broker.url, "--out", tmp_path / "run"
    ) as run:
        running = card(lab, key, state="running", rig_state="running")
        assert (running["name"], running["bench"], running["simulated"]) == ("Far away", "lab/2 + #3", True)
        assert lab.command(key, command="stop").status == 404
        run.kill()
        assert card(lab, key, state="offline", name="Far away")["elapsed_s"] >= running["elapsed_s"]
    assert lab.get("/api/events", run=key).json[-1]["type"] == "started"


def test_an_alarm_that_was_never_heard_comes_with_the_status_and_outlasts_the_last_will(lab, broker):
    status = {"state": "running", "run_id": "a", "last_alarm": event(7, "specimen_failed")}
    broker.publish("hil/night/status", status)
    assert card(lab, "/hil/night", state="running")["last_alarm"]["message"] == "7"
    broker.publish("hil/night/status", {"state": "offline", "run_id": "a"})
    assert card(lab, "/hil/night", state="offline")["last_alarm"]["message"] == "7"


def test_repeats_are_dropped_and_gaps_are_counted(lab, broker):
    with broker.subscriber("unused") as bench:
        for one in (event(1), event(2, "interlock"), event(2), event(9, run_id="older"), event(5)):
            bench.publish("hil/gaps/event", one)
        bench.publish("hil/gaps/status", {"state": "running", "run_id": "a"})
    assert card(lab, "/hil/gaps", missed=2)
    assert [one["seq"] for one in lab.get("/api/events", run="/hil/gaps").json] == [5, 2, 1]
    assert [one["seq"] for one in lab.get("/api/events", run="/hil/gaps", kind="alarms").json] == [2]


def test_each_malformed_message_is_one_card_until_a_good_one_follows(lab, broker):
    payloads = [
        b"\xff",
        "[]",
        "[" * 100_000,
        "x" * 300_000,
        {"state": "fine"},
        {"state": "running", "counts": 3},
    ]
    payloads += ['{"state": "running", "progress": NaN}', '{"state": "offline", "prompt": 1}']
    with broker.subscriber("unused") as bench:
        for number, payload in enumerate(payloads):
            bench.publish(f"hil/bad{number}/status", payload)
        bench.publish("hil/bad0/event", {"seq": "first"})
        assert "seq" in card(lab, "/hil/bad0/event", state="error")["reason"]
        for number in range(len(payloads)):
            assert f"hil/bad{number}/status" in card(lab, f"/hil/bad{number}", state="error")["reason"]
        bench.publish("hil/bad0/event", event(1))
        bench.publish("hil/bad1/status", b"")
        bench.publish("hil/bad0/status", {"state": "paused"})
    card(lab, "/hil/bad0", state="paused")
    assert not {"/hil/bad0/event", "/hil/bad1"} & lab.cards().keys()


def test_without_the_broker_no_state_is_claimed_and_an_old_status_is_silent(root, tmp_path):
    with Broker(tmp_path) as broker:
        broker.publish("hil/old/status", {"state": "running", "heard": time.time() - 3600}, retain=True)
        with dashboard(root, "--mqtt", broker.url) as lab:
            assert card(lab, "/hil/old")["state"] == "silent"
            broker.kill()
            card(lab, "/hil/old", state="unknown")
            broker.start()
            broker.publish("hil/old/status", {"state": "running", "heard": time.time()}, retain=True)
            card(lab, "/hil/old", state="running")


def test_a_last_will_does_not_undo_an_ending(lab, broker):
    broker.publish("hil/done/status", {"state": "completed", "run_id": "a", "safe": True, "caveats": ["Why"]})
    broker.publish("hil/done/status", {"state": "offline", "run_id": "a"})
    broker.publish("hil/after/status", {"state": "running"})
    card(lab, "/hil/after", state="running")
    assert card(lab, "/hil/done").items() >= {"state": "completed", "safe": True, "caveats": ["Why"]}.items()
    broker.publish("hil/done/status", {"state": "offline", "run_id": "b"})
    assert not card(lab, "/hil/done", state="offline")["safe"]
