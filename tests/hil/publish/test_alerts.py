"""Alerts, through Apprise, to a webhook on loopback."""

import contextlib
import http.server
import json
import math
import sys
import threading

import pytest

import hil
import support
from hil.publish.digest import Digest
from hil.publish.settings import AlertSettings
from support import BENCH, wait_for, write
from support.broker import Broker
from support.following import ENDLESS, in_background

ALERTS = BENCH + "alerts: {urls_env: TEST_ALERTS, simulated: true}\n"
FAILS = "failure: [{signal: dmm.ohms, above: 50 Ω}]\nsteps: [{measure: dmm.ohms}]\n"
TRIPS = """
interlocks: [{{signal: dmm.volts, above: 3 V, action: {}}}]
steps: [{{set: {{psu.voltage: 5 V}}}}, {{wait: 1 h}}]
"""


class Webhook(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        refuse = self.server.refusals > 0
        self.server.refusals -= refuse
        if not refuse:
            self.server.alerts.append(alert)
        self.send_response(500 if refuse else 200)
        self.end_headers()

    def log_message(self, *details):
        pass


@contextlib.contextmanager
def listening():
    with http.server.HTTPServer(("127.0.0.1", 0), Webhook) as server:
        server.alerts, server.refusals = [], 0
        server.url = f"json://127.0.0.1:{server.server_port}/s3cret"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture
def hook(monkeypatch):
    with listening() as server:
        monkeypatch.setenv("TEST_ALERTS", server.url)
        yield server


def titles(hook):
    return [alert["title"].removeprefix("[simulated] test-bench: ") for alert in hook.alerts]


@pytest.mark.slow
def test_a_failure_is_told_and_the_url_stays_out_of_the_run(simulate, hook):
    run = simulate(FAILS, bench=ALERTS, specimens=["FR4-01"])
    assert [alert["title"] for alert in hook.alerts] == ["[simulated] test-bench: FR4-01 failed"]
    assert "FR4-01 failed at" in hook.alerts[0]["message"]
    assert "The bench is safe." in hook.alerts[0]["message"]
    assert not [path for path in run.folder.rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()]


def test_silence_when_all_is_well_or_simulated_or_unwanted(simulate, hook):
    simulate("steps: [{log: fine}]", bench=ALERTS)
    simulate(FAILS, bench=ALERTS.replace(", simulated: true", ""))
    simulate(FAILS, bench=ALERTS.replace("simulated", "on: abort, simulated"))
    assert not hook.alerts
    simulate("steps: [{log: fine}]", bench=ALERTS.replace("simulated", "on: end, simulated"))
    assert titles(hook) == ["the run has ended"]


@pytest.mark.slow
def test_an_abort_is_told_once_also_across_a_resume(simulate, hook):
    sequence = "parameters: {level: 5 V}\n" + TRIPS.format("abort").replace("voltage: 5 V", "voltage: $level")
    run = simulate(sequence.replace("above: 3 V", "above: 8 V - $level"), bench=ALERTS)
    assert titles(hook) == ["the run was aborted"]
    assert hook.alerts[0]["type"] == "failure"
    assert hil.resume(run.folder, parameters={"level": "1 V"}, report=False)["outcome"] == "completed"
    assert len(hook.alerts) == 1


@pytest.mark.slow
def test_a_hold_is_told_while_it_lasts_and_a_refusal_is_retried_for_that_receiver(tmp_path, hook):
    with listening() as other:
        write(tmp_path / "urls.txt", f"# the night shift\n\n{other.url}\n")
        other.refusals = 1
        bench = ALERTS.replace("simulated", "urls_file: urls.txt, simulated")
        with in_background(tmp_path, TRIPS.format("hold, clear_for: 10 min"), bench) as run:
            wait_for(lambda: other.alerts, "the retry")
            assert run.status()["outcome"] == "holding"
    assert titles(hook) == titles(other) == ["the run is on hold"]


@pytest.mark.slow
def test_an_undelivered_alert_is_reported_and_goes_out_at_the_resume(simulate, hook, capsys):
    hook.refusals = 3
    run = simulate(TRIPS.format("abort"), bench=ALERTS)
    assert "an alert was NOT delivered by JSON (URL 1 of TEST_ALERTS)" in capsys.readouterr().err
    hil.resume(run.folder, report=False)
    assert "".join(alert["message"] for alert in hook.alerts).count(" UTC: ") == 2


@pytest.mark.process
@pytest.mark.parametrize("instruments_live", [True, False])
def test_the_guardian_tells_of_a_crash(tmp_path, hook, instruments_live):
    bench = write(tmp_path / "real.yaml", BENCH + "alerts: {urls_env: TEST_ALERTS}\n")
    sequence = support.write_sequence(
        tmp_path, ENDLESS.replace("steps:\n", "steps:\n  - set: {psu.voltage: 5 V}\n")
    )
    with Broker(tmp_path) as broker, broker.subscriber() as subscriber, support.served(bench) as served:
        flags = ("--bench", served.bench, "--out", tmp_path / "run", "--mqtt", broker.url)
        with support.started("run", sequence, *flags) as process:
            wait_for(lambda: any(one["cycles"] for one in subscriber.on("hil/test-bench/status")), "a cycle")
            wait_for(lambda: (tmp_path / "run" / "guardian.lock").exists(), "the guardian")
            if not instruments_live:
                served.process.kill()
            process.kill()
        wait_for(lambda: hook.alerts and subscriber.on("hil/test-bench/status")[-1]["state"] == "crashed")
        assert broker.retained("hil/test-bench/status")["safe"] is instruments_live
        assert subscriber.on("hil/test-bench/event")[-1]["type"] == "crashed"
    headline = "the controller crashed" if instruments_live else "the safe state is NOT confirmed"
    assert titles(hook) == [f"test-bench: {headline}"]
    assert ("psu.voltage" in hook.alerts[0]["message"]) is not instruments_live


def test_a_bad_url_and_a_missing_library_are_refused(simulate, monkeypatch):
    monkeypatch.setenv("TEST_ALERTS", "json://127.0.0.1:1 https://127.0.0.1:1/s3cret")
    with pytest.raises(hil.InputError, match="cannot use URL 2 of TEST_ALERTS; for a webhook") as refusal:
        simulate(FAILS, bench=ALERTS)
    assert "s3cret" not in str(refusal.value)
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(hil.InputError, match="pip install apprise"):
        simulate(FAILS, bench=ALERTS)


STATUS = {
    "run": "runs/a",
    "name": "Shock",
    "bench": "b",
    "simulated": False,
    "outcome": "running",
    "elapsed_s": 60.0,
    "cycles": 1400,
    "counts": {"failed": 74, "survived": 1726, "reference": 9},
}


def event(kind, **details):
    return {"type": kind, "time": "2026-01-01T00:00:00.000Z", "message": kind, **details}


def test_74_failures_in_one_inspection_are_two_alerts():
    digest, sent = Digest(AlertSettings(urls_env="A")), {}
    for second in range(5000):
        if second < 740 and second % 10 == 0:
            digest.add(event("specimen_failed", specimen=f"J{second}"), second)
        if second >= digest.due:
            sent[second] = digest.alert(STATUS)
            digest.sent(second)
    assert {when: one.title for when, one in sent.items()} == {
        2: "b: J0 failed",
        3602: "b: 73 specimens failed",
    }
    assert "and 53 more" in sent[3602].body
    assert "74 of 1800 failed" in sent[3602].body


def test_what_is_grave_does_not_wait_behind_failures():
    digest = Digest(AlertSettings(urls_env="A", on=("failure", "prompt")))
    digest.add(event("specimen_failed", specimen="A"), 0)
    digest.sent(2)
    digest.add(event("prompt"), 5)
    digest.add(event("answer"), 6)
    assert digest.due == math.inf
    digest.add(event("specimen_failed", specimen="B"), 10)
    digest.add(event("unsafe"), 20)
    assert digest.due == 22
    assert digest.alert(STATUS).title == "b: the safe state is NOT confirmed"
