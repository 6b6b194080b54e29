"""After an interruption, a reading counts only once the specimen has settled again."""

import math

import pytest

import hil
import support
from support import pneumatic

# `dmm.warm` follows the heater with a time constant of 10 s. The interlock on `dmm.door` interrupts the run.
BENCH = """
instruments:
  psu:
    driver: scpi
    resource: TCPIP::127.0.0.1::1::SOCKET
    outputs:
      heater: {write: "HEAT {value}", readback: "HEAT?", unit: V, min: 0 V, max: 12 V, safe: 0 V}
      pulse: {write: "PULS {value}", readback: "PULS?", unit: V, min: 0 V, max: 12 V, safe: 0 V}
  dmm:
    driver: scpi
    resource: TCPIP::127.0.0.1::2::SOCKET
    signals:
      warm: {query: "WARM?", unit: V, sim: {value: $psu.heater, lag: 10 s}}
      pulse: {query: "PULS?", unit: V, sim: $psu.pulse}
      door: {query: "DOOR?", unit: V, sim: 0 V}
"""
HEAD = "interlocks: [{signal: dmm.door, above: 1 V, action: hold, every: 0.25 s}]\n"
HEAT, READ = "{set: {psu.heater: 10 V}}", "{measure: dmm.warm}"
PULSE = f"{{set: {{psu.pulse: 5 V}}}}, {{wait: 1 s}}, {READ}, {{set: {{psu.pulse: 0 V}}}}, {{wait: 4 s}}"
# Each reads only after the heater has been on for 50 s or more.
SEQUENCES = {
    "in each cycle": f"{{cycle: {{count: 2, steps: "
    f"[{HEAT}, {{wait: 50 s}}, {READ}, {{set: {{psu.heater: 0 V}}}}]}}}}",
    "two waits": f"{HEAT}, {{wait: 45 s}}, {{log: nearly}}, {{wait: 6 s}}, {READ}, {{wait: 20 s}}, {READ}",
    "before the cycles": f"{HEAT}, {{wait: 50 s}}, {{cycle: {{count: 6, steps: [{PULSE}]}}}}",
    "a condition": f"{HEAT}, {{wait_until: {{signal: dmm.warm, above: 9.94 V, timeout: 5 min}}}}, "
    f"{{repeat: {{count: 9, steps: [{READ}, {{wait: 3 s}}]}}}}",
    "a check": f"{HEAT}, {{wait: 61 s}}, {{check: {{signal: dmm.warm, above: 9.9 V}}}}, {READ}",
}


def interrupted(simulate, steps, at, more=""):
    door = f"faults: [{{fault: stuck_reading, signal: dmm.door, value: 5 V, at: {at} s, for: 100 s}}]"
    run = simulate(f"{HEAD}{more}steps: [{steps}]", bench=BENCH, faults=door)
    assert "hold" in [event["type"] for event in run.events()]
    assert run.result()["outcome"] == "completed"
    return run


@pytest.mark.parametrize("at", [20, 49.5, 55.5, 58])
@pytest.mark.parametrize("steps", SEQUENCES.values(), ids=SEQUENCES)
def test_every_reading_is_of_a_settled_specimen(simulate, steps, at):
    values = [row["value"] for row in interrupted(simulate, steps, at).readings(source="measure")]
    assert values
    assert min(values) >= 10 * (1 - math.exp(-5)) - 1e-3


@pytest.mark.parametrize("at", [49.5, 55.5])
def test_a_pulse_is_not_held_while_another_output_warms_up(simulate, at):
    run = interrupted(
        simulate, SEQUENCES["before the cycles"], at, "monitor: {signal: dmm.pulse, every: 0.1 s}\n"
    )
    seconds_on = 0.1 * sum(row["value"] == 5 for row in run.readings(source="monitor"))
    assert seconds_on == pytest.approx(6, abs=0.9)


@pytest.mark.parametrize("end", ["", f", {{set: {{psu.heater: 0 V}}}}, {READ}"])
def test_a_wait_that_no_reading_follows_keeps_its_remaining_time(simulate, end):
    run = interrupted(simulate, f"{HEAT}, {{wait: 60 s}}{end}", 55)
    assert run.result()["elapsed_s"] == pytest.approx(60, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("at", "more"), [(600, 0), (3 * 3600 - 600, 3000)])
def test_of_a_long_wait_only_one_hour_is_served_again(simulate, at, more):
    door = f"faults: [{{fault: stuck_reading, signal: dmm.door, value: 5 V, at: {at - 1} s, for: 100 s}}]"
    text = f"{HEAD.replace('0.25 s', '10 s')}steps: [{HEAT}, {{wait: 3 h}}, {READ}]"
    assert simulate(text, bench=BENCH, faults=door).result()["elapsed_s"] == pytest.approx(
        3 * 3600 + more, abs=11
    )


def test_deadlines_shift_with_no_overrun(simulate):
    run = interrupted(simulate, SEQUENCES["in each cycle"].replace("count: 2", "count: 2, period: 51 s"), 49)
    assert "overrun" not in [event["type"] for event in run.events()]


@pytest.mark.slow
def test_the_pneumatic_rig_holds_its_peak_for_the_whole_dwell_before_the_reading(simulate):
    bench, parameters = pneumatic.bench_with("damage: false"), {"cycles": 1}
    [peak, *_] = simulate(pneumatic.FATIGUE, bench=bench, parameters=parameters).readings(source="measure")
    faults = f"faults: [{{fault: air_loss, at: {peak['elapsed_s'] - 9} s, for: 1 min}}]"
    run = simulate(pneumatic.FATIGUE, bench=bench, parameters=parameters, faults=faults)
    went_on = [event for event in run.events() if event["type"] == "prepared"][1]
    assert next(run.readings(source="measure"))["elapsed_s"] - went_on["elapsed_s"] == pytest.approx(
        25, abs=1.5
    )


@pytest.mark.process
def test_what_a_person_set_during_a_pause_is_not_energised(tmp_path):
    text = "prepare: [{log: preparing}, {measure: dmm.pulse}]\nsteps: [{wait: 1 h}]"
    path, folder = support.write_sequence(tmp_path, text, BENCH), tmp_path / "run"
    with (
        support.served(tmp_path / "bench.yaml") as served,
        support.started("run", path, "--bench", served.bench, "--out", folder, "--no-report"),
    ):
        support.wait_for(lambda: support.status_of(folder).get("step", "").startswith("wait"))
        support.hil("pause", folder)
        served.ask("psu", "PULS 9")
        assert float(served.ask("psu", "PULS?")) == 9
        support.hil("continue", folder)
        support.wait_for(lambda: len(list(hil.Run(folder).readings())) == 2)
    assert [row["value"] for row in hil.Run(folder).readings()] == [0, 0]
