"""Over sockets, in real time, with a person at the prompt, a pause and a kill."""

import pytest

import hil
from support import hil as command
from support import served, started, status_of, wait_for, write
from support.led_ageing import BENCH, assert_rounds_are_whole, events, measured, states

SEQUENCE = """
specimens: [one, two]
failure: [{signal: light, drop: 30 %}]
prepare: [{set: {temperature: 23 °C}}]
steps: [{age: {for: 1 h, settle: 0.1 s, profiles: {constant: 100 mA, period: 0.5 s}}}]
"""


@pytest.mark.process
def test_a_run_is_confirmed_paused_killed_and_resumed(tmp_path):
    lasting = BENCH.replace("life: 1 h", "life: 1000 h\n  life_at: 25 °C\n  thermal_resistance: 0 K/W")
    path, folder = write(tmp_path / "sequence.yaml", SEQUENCE), tmp_path / "run"

    def prompt(number):
        wait_for(lambda: (status_of(folder).get("prompt") or {}).get("number") == number, "the prompt")

    def more_rounds():
        before = len(measured(hil.Run(folder), "light", "two"))
        wait_for(lambda: len(measured(hil.Run(folder), "light", "two")) >= before + 2, "two more rounds")

    with served(write(tmp_path / "bench.yaml", lasting), "--seed", 1) as bench:
        with started("run", path, "--bench", bench.bench, "--out", folder, "--no-report") as process:
            prompt(1)
            assert bench.ask("psu", "OUTP? (@2)") == "0"
            command("continue", folder, "--answer", "repeat")
            prompt(2)
            assert status_of(folder)["state"] == "calibrating_reference_successful"
            assert not measured(hil.Run(folder), "light", "one")
            command("continue", folder)
            more_rounds()
            command("pause", folder)
            wait_for(lambda: status_of(folder)["outcome"] == "paused", "the pause")
            assert bench.ask("psu", "OUTP? (@2)") == "0"
            command("continue", folder)
            more_rounds()
            assert bench.ask("psu", "OUTP? (@2,3)") == "1,0"
            process.kill()
            process.wait()
        wait_for(lambda: status_of(folder)["safe"], "the guardian")
        assert bench.ask("psu", "OUTP? (@2)") == "0"
        with started("resume", folder, "--no-report") as process:
            more_rounds()
            command("stop", folder)
            assert process.wait(60) == 4
        assert bench.ask("psu", "OUTP? (@2)") == "0"
    run = hil.Run(folder)
    assert [one["status"] for one in run.result()["specimens"]] == ["survived"] * 2
    assert_rounds_are_whole(run)
    assert len(list(run.readings(signal="light", specimen="one", source="reference"))) == 2
    assert (len(events(run, "leads_calibrated")), states(run).count("running_test")) == (1, 3)
    assert 0 < run.life()[0]["time"] * 3600 < run.result()["elapsed_s"]
