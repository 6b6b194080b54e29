"""A person steps in during a burst, and what it takes for the rig to count as safe."""

import asyncio

import pytest

import hil
import support
from hil.engine.supervisor import Supervisor

LONG_BURST = "steps: [{burst: {cycles: 600, min: -20 N, max: 6 N, frequency: 20 Hz}}]"
SHORT = "steps: [{set: {force: -20 N}}, {wait: 60 s}]"


@pytest.fixture
def commands(monkeypatch):
    """Pairs of a virtual time and a command, which the next run gets."""
    planned, run = [], Supervisor.run

    async def commanded(supervisor):
        while planned:
            seconds, command = planned.pop()
            asyncio.get_running_loop().call_later(seconds, supervisor.command, {"command": command})
        return await run(supervisor)

    monkeypatch.setattr(Supervisor, "run", commanded)
    return planned


def assert_finished_with_two_soft_starts(run):
    result = run.result()
    assert (result["outcome"], result["safe"], run.hazards) == ("completed", True, [])
    assert (
        600 == result["cycles"] <= run.plant["cycles"] <= result["cycles_at_most"] <= 600 + 200
    )  # one burst
    assert result["cycles_at_most"] > 600  # so it was cut in mid-burst
    assert len(run.values("force_peak", "rig")) == 6
    assert run.values("force_valley") == pytest.approx([-20] * (run.plant["bursts"] - 6), abs=0.2)
    assert -21.3 < run.plant["spans"]["force"][0] < run.plant["spans"]["force"][1] < 7.3


def test_a_pause_in_mid_burst_stops_the_motion_until_continue(shake, commands):
    # A cut near the valley makes the lever ring, which would hide an overshoot of the second soft start.
    commands += [(10.235, "pause"), (100, "continue")]
    run = shake(LONG_BURST)
    assert [event["safe"] for event in run.of_type("paused")] == [True]
    assert_finished_with_two_soft_starts(run)


def test_a_stop_in_mid_burst_can_be_resumed(shake, commands):
    commands.append((10.2, "stop"))
    run = shake(LONG_BURST)
    result = run.result()
    assert (result["outcome"], result["safe"], run.hazards) == ("stopped", True, [])
    assert 0 < result["cycles"] < 100 < run.plant["cycles"] <= result["cycles_at_most"]
    # The generator may have finished the burst, as it does while a PC sleeps.
    assert 200 <= result["cycles_at_most"] < 300
    hil.resume(run.folder, report=False)
    assert_finished_with_two_soft_starts(run)


@pytest.mark.parametrize("fault", ["broken_linkage", "stuck_output, instrument: generator, channel: 1"])
def test_an_interruption_does_not_count_the_cycles_after_the_samples(shake, commands, fault):
    commands.append((10.2, "stop"))
    run = shake(LONG_BURST, faults=f"{{fault: {fault}, at: 8 s}}")
    assert 0 < run.result()["cycles"] <= run.plant["cycles"] <= run.result()["cycles_at_most"]


def test_a_force_that_stays_with_the_generator_off_is_not_safe(shake):
    result = shake(SHORT, sim="{load_cell: {tare: 8 N}}").result()
    assert (result["outcome"], result["safe"]) == ("aborted", False)
    assert "force (load cell) (it still shows 8.0 N" in result["reason"]


@pytest.mark.parametrize("fault", ["open_gauge", "disconnect, instrument: dmm_t4"])
def test_a_cell_that_cannot_be_read_does_not_bar_the_safe_state(shake, commands, fault):
    commands.append((20, "stop"))
    run = shake(SHORT, faults=f"{{at: 15 s, fault: {fault}}}")
    assert (run.result()["outcome"], run.result()["safe"], run.hazards) == ("stopped", True, [])


@pytest.mark.process
def test_a_spoilt_record_does_not_bar_the_safe_state(bench, tmp_path):
    record = tmp_path / "cell.yaml"
    record.write_bytes((support.EXAMPLES / "calibration" / "load_cell.yaml").read_bytes())
    with support.served(bench(changes={"../calibration/load_cell.yaml": record.as_posix()})) as server:
        text = server.bench.read_text(encoding="utf-8")
        assert record.as_posix() in text
        support.write(
            server.bench, text.replace("sense_resistor:", "calibration: gone.yaml\n    sense_resistor:")
        )
        support.write(record, "gauges: [")
        server.ask("generator", "OUTP1 1")
        support.hil("safe", server.bench)
        assert server.ask("generator", "OUTP1?") == "0"
