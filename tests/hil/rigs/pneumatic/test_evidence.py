"""Faults of the air, the valve, the heating and their sensors. No cycle counts without its load."""

import re

import pytest

from hil.record.reader import fact
from support import EXAMPLES
from support.pneumatic import SHIPPED, bench_with

CYCLES = """
steps:
  - cycle:
      count: 8
      steps: [{set: {force: 60 N}}, {wait: 4 s}, {set: {force: VALLEY}}, {wait: 4 s}, {set: {force: 0 N}}]
"""
REVERSED, PULSED = CYCLES.replace("VALLEY", "-60 N"), CYCLES.replace("VALLEY", "0 N")
SQUARE = "steps: [{square: {force: 60 N, frequency: 2 Hz, count: 100}}]"
HEATED = "steps: [{set: {temperature: 70 °C}}, {wait: 100 min}]"
REGULATOR = "instrument: psu, channel: 3"
NO_ROD_SENSOR = (re.search(r"  pull_pressure: .*\n", SHIPPED)[0], "")
NO_SENSOR = (re.search(r"  pressure: .*\n", SHIPPED)[0], "")
RECORD = (EXAMPLES / "calibration" / "load_cell.yaml").as_posix()
LOAD_CELL = (
    "  leds:",
    f"  load_cell:\n    calibration: {RECORD}\n    inputs:\n"
    + "".join(
        f"      {gauge}: {{instrument: scanner, channel: {channel}}}\n"
        for channel, gauge in enumerate(("T2", "T4", "T7", "T8"), 105)
    )
    + "  leds:",
)


def faults(fault):
    return f"faults: [{{fault: {fault}}}]"


def warnings(run):
    return [event["message"] for event in run.events() if event["type"] == "warning"]


@pytest.mark.parametrize("sequence", [REVERSED, PULSED], ids=["reversed", "pulsed"])
@pytest.mark.parametrize(
    "fault",
    [
        f"dead_output, {REGULATOR}, at: 26 s",
        f"drifting_output, {REGULATOR}, by: -30 %, at: 26 s",
        f"stuck_output, {REGULATOR}, at: 27 s",
        "drifting_reading, instrument: scanner, channel: 102, by: 20 %, at: 26 s",
        "frozen_reading, instrument: scanner, channel: 102, at: 29.5 s",
    ],
)
def test_a_missing_force_or_a_bad_sensor_ends_the_run_within_a_cycle(simulate, sequence, fault):
    result = simulate(sequence, bench=bench_with(), faults=faults(fault)).result()
    assert result["outcome"] == "aborted"
    assert 2 <= result["cycles"] <= 4  # a cycle takes a little over 8 s


@pytest.mark.parametrize("changes", [(), (NO_ROD_SENSOR, LOAD_CELL)], ids=["rod side", "load cell"])
@pytest.mark.parametrize(
    "steps",
    [
        "{set: {force: -60 N}}, {wait: 1 s}",
        "{ramp: {output: force, to: -60 N, over: 5 s}}",
        "{square: {force: 60 N, frequency: 0.5 Hz, count: 5}}",
    ],
)
def test_a_stuck_valve_is_found_under_every_step(simulate, changes, steps):
    bench = bench_with("", *changes)
    assert simulate(f"steps: [{steps}]", bench=bench).result()["outcome"] == "completed"
    result = simulate(f"steps: [{steps}]", bench=bench, faults=faults("stuck_valve")).result()
    assert (result["outcome"], result["cycles"], result["safe"]) == ("aborted", 0, True)
    assert "valve is stuck" in result["reason"]


@pytest.mark.parametrize("at", [0, 10.1, 20.4, 30.8])
@pytest.mark.parametrize("fault", ["stuck_valve", "air_loss", f"trip, {REGULATOR}"])
def test_square_counts_no_cycle_after_its_load_has_gone(simulate, fault, at):
    run = simulate(SQUARE, bench=bench_with(), faults=faults(f"{fault}, at: {at + 0.3} s"))
    result = run.result()
    assert (result["outcome"], result["safe"]) == ("aborted", True)
    assert 2 * at - 5 <= result["cycles"] <= 2 * at <= result["cycles_at_most"] + 2


def test_square_repeats_the_strides_that_had_no_evidence(simulate):
    run = simulate(SQUARE, bench=bench_with(), faults=faults("stuck_valve, at: 10 s, for: 2 s"))
    result = run.result()
    assert (result["outcome"], result["cycles"]) == ("completed", 100)
    assert 100 <= fact(run, "sim")["plant"]["swings"] <= result["cycles_at_most"] <= 112


@pytest.mark.parametrize("frequency", [0.05, 1, 3.3, 10])
def test_a_sound_square_is_exact(simulate, frequency):
    run = simulate(SQUARE.replace("2 Hz", f"{frequency} Hz").replace("100", "25"), bench=bench_with())
    result = run.result()
    assert (result["cycles"], result["cycles_at_most"], result["caveats"]) == (25, 25, [])
    assert fact(run, "sim")["plant"]["swings"] == pytest.approx(25, abs=0.3)


@pytest.mark.parametrize("sequence", [REVERSED, SQUARE], ids=["cycle", "square"])
def test_a_slow_interlock_still_holds_through_an_air_loss(simulate, sequence):
    interlock = "interlocks: [{signal: supply_pressure, below: 4 bar, every: 10 s, for: 10 s, action: hold}]"
    scenario = faults("air_loss, at: 21 s, for: 60 s")
    run = simulate(f"{interlock}\n{sequence}", bench=bench_with(), faults=scenario)
    assert run.result()["outcome"] == "completed"
    assert "hold" in [event["type"] for event in run.events()]


def test_what_no_sensor_shows_is_called_assumed(simulate):
    blind = simulate(REVERSED, bench=bench_with("", NO_ROD_SENSOR, NO_SENSOR))
    assert fact(blind, "about")["load"]["force"]["evidence"] == "assumed"
    for sequence in (REVERSED, SQUARE):
        run = simulate(sequence, bench=bench_with("", NO_ROD_SENSOR))
        assert fact(run, "about")["load"]["force"]["evidence"] == "measured"
        [caveat] = run.result()["caveats"]
        assert "assumed" in caveat


@pytest.mark.parametrize("at", ["0 s", "40 s", "4 min", "20 min"])
def test_a_frozen_temperature_sensor_is_found_before_the_board_is_far_off(simulate, at):
    # The room swings, so that the loop has an error to act on.
    bench = bench_with("ambient_drift: 6 K, drift_period: 2 h")
    scenario = faults(f"frozen_reading, instrument: scanner, channel: 101, at: {at}")
    run = simulate(HEATED, bench=bench, faults=scenario)
    assert "check that the sensor is on the board" in run.result()["reason"]
    assert fact(run, "sim")["plant"]["hottest"] < 90


def test_a_heater_without_effect_is_found_near_the_target(simulate):
    run = simulate(
        HEATED, bench=bench_with("ambient: 69 °C, ambient_drift: 0 K, thermal_resistance: 1e-3 K/W")
    )
    assert run.result()["outcome"] == "aborted"
    assert run.result()["elapsed_s"] < 300


@pytest.mark.parametrize(("target", "lag"), [(35, 150), (70, 150), (70, 900)])
def test_a_room_that_swings_is_no_fault_of_the_sensor(simulate, target, lag):
    bench = bench_with(f"ambient_drift: 10 K, drift_period: 3 h, thermal_lag: {lag} s")
    run = simulate(HEATED.replace("70", str(target)), bench=bench)
    assert (run.result()["outcome"], warnings(run)) == ("completed", [])


def test_a_drifting_temperature_sensor_is_reported(simulate):
    drift = "drifting_reading, instrument: scanner, channel: 101, by: -8 %, at: 30 min, over: 1 h"
    [caveat] = simulate(HEATED, bench=bench_with(), faults=faults(drift)).result()["caveats"]
    assert "the sensor has drifted" in caveat
