import signal
import stat
import subprocess
import sys

import pytest

from hil import Run
from support import hil, started, status_of, wait_for, write

pytestmark = pytest.mark.process


def test_a_detached_run_is_paused_continued_and_stopped_from_elsewhere(lab):
    arguments = lab.arguments("prepare: [{log: preparing}]\nsteps: [{set: {psu.voltage: 5 V}}, {wait: 1 h}]")
    try:
        assert hil(*arguments, "--detach").json["outcome"] == "running"
        wait_for(lambda: lab.volts() == 5)
        assert "still running" in hil("resume", lab.run, code=2).err
        assert hil("pause", lab.run, "--json").json["outcome"] == "paused"
        assert lab.volts() == 0
        hil("continue", lab.run)
        wait_for(lambda: lab.volts() == 5)
    finally:
        stopped = hil("stop", lab.run, "--json").json
    assert (stopped["outcome"], stopped["safe"], lab.volts()) == ("stopped", True, 0)
    events = list(Run(lab.run).events())
    assert [event["origin"] for event in events if event["type"] == "command"] == [
        "hil pause",
        "hil continue",
        "hil stop",
    ]
    assert [event["type"] for event in events].count("log") == 2
    if sys.platform != "win32":
        assert stat.S_IMODE((lab.run / "control").stat().st_mode) == 0o700


def test_a_detached_run_that_cannot_start_says_why(lab):
    assert "has no unit" in hil(*lab.arguments("steps: [{wait: 5}]"), "--detach", code=2).err


def test_a_prompt_is_answered_at_the_terminal(lab):
    with started(*lab.arguments("steps: [{prompt: Fit the board}]"), stdin=subprocess.PIPE) as process:
        wait_for(lambda: status_of(lab.run).get("prompt"))
        _, err = process.communicate("\n", timeout=60)
    assert process.returncode == 0
    assert "Fit the board" in err


def test_a_second_run_is_locked_out_and_hil_safe_stops_the_first(lab):
    with lab.running() as process:
        other = write(lab.folder / "other.yaml", "steps: [{set: {psu.voltage: 9 V}}]")
        refused = hil("run", other, "--bench", lab.served.bench, "--out", lab.folder / "other", code=2)
        assert f"in use by the run in {lab.run}" in refused.err
        assert (lab.volts(), (lab.folder / "other").exists()) == (5, False)
        assert hil("safe", lab.served.bench, "--json").json["stopped"] == [str(lab.run)]
        assert process.wait(60) == 4
    assert lab.volts() == 0


def test_read_and_check_leave_the_outputs_alone_and_safe_does_not(lab):
    lab.served.ask("psu", "VOLT 3")
    assert hil("read", lab.served.bench, "--json").json["signals"]["psu.current"]["value"] == pytest.approx(
        0.3
    )
    checked = hil(
        "check", write(lab.folder / "s.yaml", "steps: []"), "--bench", lab.served.bench, "--connect"
    )
    assert "psu: hil,simulated instrument" in checked.out
    assert lab.volts() == 3
    hil("safe", lab.served.bench)
    assert lab.volts() == 0


def test_set_holds_an_output_within_its_limits_until_it_ends(lab):
    assert "a maximum of 12 V" in hil("set", lab.served.bench, "psu.voltage=13 V", code=2).err
    with started("set", lab.served.bench, "psu.voltage=2,5 V") as process:
        wait_for(lambda: lab.volts() == 2.5)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 4
    assert lab.volts() == 0


def test_hil_safe_stops_a_run_whose_folder_was_moved(lab):
    with lab.running() as process:
        lab.run.rename(lab.folder / "moved")
        hil("safe", lab.served.bench)
        assert process.wait(60) == 4
    assert lab.volts() == 0


def test_hil_safe_sends_nothing_to_another_instrument(lab):
    lab.served.ask("psu", "VOLT 3")
    text = lab.served.bench.read_text(encoding="utf-8").replace("  psu:\n", "  psu:\n    identity: ACME\n")
    assert "psu.voltage" in hil("safe", write(lab.folder / "other.yaml", text), code=5).err
    assert lab.volts() == 3
