"""Real processes on real sockets. benchmarks/safe_state.py measures how quickly each ending is safe."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from hil import Run
from support import HIL, hil, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses signals and /proc")


def guardian_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return int(children[0]) if children else None


@pytest.mark.process
@pytest.mark.parametrize("names", [["SIGINT"] * 3, ["SIGTERM"], ["SIGHUP"]])
def test_a_signal_ends_it_safe(lab, names):
    with lab.running() as process:
        for name in names:
            process.send_signal(getattr(signal, name))
        out, err = process.communicate(timeout=60)
    assert (process.returncode, lab.volts()) == (4, 0)
    assert json.loads(out).items() >= {"outcome": "stopped", "safe": True}.items()
    assert "Traceback" not in err


@pytest.mark.process
def test_after_kill_9_the_guardian_makes_it_safe_even_if_the_first_guardian_died(lab):
    with lab.running() as process:
        first = wait_for(lambda: guardian_of(process))
        assert os.getpgid(first) != os.getpgid(process.pid)
        os.kill(first, signal.SIGKILL)
        wait_for(lambda: "guardian_replaced" in [event["type"] for event in Run(lab.run).events()])
        process.kill()
        wait_for(lambda: Run(lab.run).status()["safe"], "the guardian")
    assert lab.volts() == 0
    assert hil("status", lab.run, "--json").json["outcome"] == "crashed"
    assert list(Run(lab.run).events())[-1]["type"] == "crashed"


@pytest.mark.process
def test_a_frozen_controller_is_ended(lab):
    with lab.running() as process:
        wait_for(lambda: guardian_of(process))
        process.send_signal(signal.SIGSTOP)
        assert process.wait(90) == -signal.SIGKILL
        wait_for(lambda: Run(lab.run).status()["safe"], "the guardian")
    assert lab.volts() == 0
    assert "hung for 10 s" in Run(lab.run).status()["reason"]


@pytest.mark.process
def test_a_disk_that_takes_no_more_ends_it_safe_and_what_was_stored_stays(lab):
    import resource

    with lab.running(
        "steps: [{set: {psu.voltage: 5 V}}, {cycle: {count: 1e9, steps: [{measure: dmm.volts}]}}]"
    ) as process:
        stored = wait_for(lambda: len(list(Run(lab.run).readings())))
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, 1))
        out, err = process.communicate(timeout=60)
    assert (process.returncode, lab.volts()) == (3, 0), err
    assert "free some disk space" in json.loads(out)["reason"]
    assert len(list(Run(lab.run).readings())) >= stored


@pytest.mark.process
def test_closed_output_streams_do_not_end_it(lab):
    sequence = (
        "steps: [{set: {psu.voltage: 5 V}}, {prompt: go on}, {log: a}, {wait: 0.5 s}, {measure: dmm.volts}]"
    )
    with lab.running(sequence) as process:
        process.stdout.close()
        process.stderr.close()
        wait_for(lambda: Run(lab.run).status()["prompt"])
        hil("continue", lab.run)
        assert process.wait(60) == 0
    assert [row["value"] for row in Run(lab.run).readings()] == [5]


@pytest.mark.process
def test_it_can_start_with_no_streams_at_all(lab):
    command = [*HIL, *map(str, lab.arguments("steps: [{set: {psu.voltage: 2 V}}, {measure: dmm.volts}]"))]
    assert subprocess.run(command, preexec_fn=lambda: os.closerange(0, 3), timeout=60).returncode == 0
    assert [row["value"] for row in Run(lab.run).readings()] == [2]


@pytest.mark.process
def test_a_dead_instrument_is_exit_5_and_named(faulty_lab):
    lab = faulty_lab()
    with lab.running() as process:
        lab.served.process.terminate()
        lab.served.process.wait(60)
        process.terminate()
        out, err = process.communicate(timeout=60)
    assert process.returncode == 5
    assert json.loads(out)["safe"] is False
    assert "NOT confirmed for psu.voltage" in err


@pytest.mark.process
def test_a_jump_of_the_wall_clock_changes_no_duration(lab):
    jumping = """
import itertools, time
from hil.cli import main
real, calls = time.time, itertools.count()
time.time = lambda: real() + (-1) ** next(calls) * 86400
main()
"""
    arguments = lab.arguments("steps: [{cycle: {count: 5, period: 0.2 s, steps: [{measure: dmm.volts}]}}]")
    done = subprocess.run(
        [sys.executable, "-c", jumping, *map(str, arguments)], capture_output=True, timeout=100
    )
    assert 1.0 <= json.loads(done.stdout)["elapsed_s"] < 100
    assert len({event["time"][:10] for event in Run(lab.run).events()}) > 1
