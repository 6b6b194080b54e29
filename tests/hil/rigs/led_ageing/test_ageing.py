"""The test itself: states, calibration, lives, profiles and sensors."""

import math
from statistics import fmean, linear_regression

import pytest

import hil
from support import EXAMPLES
from support import hil as command
from support.led_ageing import (
    BENCH,
    RUNNING,
    assert_all_failed_in_time,
    assert_safe,
    events,
    measured,
    plant,
    sequence,
    specimens,
    states,
    statuses,
)

SHORT = {"duration": "10 min"}


@pytest.mark.process
def test_the_example_ages_64_leds_until_all_have_failed(tmp_path):
    flags = ("--sim", "--yes", "--seed", 1, "--json", "--no-report", "--out", tmp_path / "run")
    result = command("run", EXAMPLES / "led_ageing.yaml", *flags).json
    assert [(one["status"], one["unit"]) for one in result["specimens"]] == [("failed", "h")] * 64
    for one in result["specimens"]:
        assert abs(one["life"] - one["sim_truth"]) <= max(5 / 60, 0.02 * one["sim_truth"])
    assert_safe(hil.Run(tmp_path / "run"))


def test_the_states_follow_the_paper_and_life_is_the_time_lit(age):
    run = age()
    phases = ("starting_up", "calibrating_temperature", "calibrating_reference")
    order = [name + ending for name in phases for ending in ("", "_successful")]
    assert states(run) == ["checking", "running", *order, "running_test", "safing", "finished"]
    assert events(run, "state")[-3]["elapsed_s"] == pytest.approx(RUNNING, abs=0.2)  # faults are aimed by it
    assert_all_failed_in_time(run)
    last = max(one["life"] for one in specimens(run).values())
    assert plant(run)["lit_hours"] == pytest.approx(last + 2 / 60, abs=0.001)  # one reading confirms it
    notes = {event["specimen"]: event["life"] for event in events(run, "criterion_met")}
    assert all(0 < notes[name] < one["life"] / 2 for name, one in specimens(run).items())


@pytest.mark.slow
def test_the_factorial_plan_gives_back_the_activation_energy(age):
    inverse, logarithms = [], []
    for current in ("75 mA", "100 mA"):
        for temperature, period in (("85 °C", "13 min"), ("105 °C", "1 min")):
            run = age(
                bench=BENCH.replace("life: 1 h", "life: 20 h"),
                text=sequence(f"{{constant: $current, period: {period}}}", '["A{1..3}"]'),
                parameters={"current": current, "temperature": temperature, "duration": "100 h"},
            )
            inverse.append(fmean(11604.518 / (row["temperature_C"] + 273.15) for row in run.life()))
            logarithms.append(fmean(math.log(row["time"]) for row in run.life()))
    assert linear_regression(inverse, logarithms).slope == pytest.approx(1.523, rel=0.02)


@pytest.mark.parametrize("wires", [2, 4])
def test_the_leads_do_not_count_as_heat(age, wires):
    bench = BENCH.replace("  modules:", f"  pt100_wires: {wires}\n  modules:") + "  leads: 120 Ω\n"
    run = age(bench=bench, parameters=SHORT)
    assert len(events(run, "leads_calibrated")) == (wires == 2)
    for row in run.life():
        truth = plant(run)["leds"]["-".join(row["specimen"])]["celsius"]
        assert row["temperature_C"] == pytest.approx(truth, abs=0.15)
        assert 86.5 < truth < 88


def test_a_rising_voltage_is_noted_at_u110_and_fails_at_u120(age):
    run = age(bench=BENCH + "  voltage_rise: 30 %\n")
    assert_all_failed_in_time(run)
    assert all(one["reason"].startswith("U120") for one in specimens(run).values())
    assert sum(event["criterion"] == "U110" for event in events(run, "criterion_met")) == 6


@pytest.mark.slow
def test_an_led_that_noise_fails_early_still_has_its_truth(age):
    text = sequence("{constant: $current, period: 10 s}", "[a]").replace(", consecutive: 2", "")
    leds = [specimens(age(bench=BENCH + "  noise: 0.5 %\n", text=text, seed=seed))["a"] for seed in range(5)]
    errors = [one["life"] / one["sim_truth"] - 1 for one in leds]
    assert -0.1 < min(errors) < -0.005


@pytest.mark.slow
def test_each_profile_has_its_own_current_and_instant(age):
    run = age(
        bench=BENCH.replace("life: 1 h", "life: 1000 h"),
        text=sequence(
            "{leds: A, period: 100 s, measure_at: 30 s, "
            "step: [{time: 0 s, current: 120 mA}, {time: 40 s, current: 0 mA}]}, "
            "{period: 60 s, measure_at: 15 s, "
            "linear: [{time: 0 s, current: 20 mA}, {time: 30 s, current: 100 mA}]}",
            more="monitor: {signal: current, every: 7 s}",
        ),
        parameters=SHORT,
    )
    began = next(e["elapsed_s"] for e in events(run, "state") if e["state"] == "running_test")
    for name, instants in (("A1", range(30, 600, 100)), ("B1", range(75, 600, 60))):
        reference, *rows = measured(run, "light", name)
        assert [row["elapsed_s"] - began for row in rows] == pytest.approx(list(instants), abs=1.5)
        assert [row["value"] for row in rows] == pytest.approx([reference["value"]] * len(rows), rel=0.003)

    def flowing(name):
        rows = run.readings(signal="current", specimen=name, source="monitor")
        return [(row["elapsed_s"] - began, row["value"]) for row in rows if row["elapsed_s"] > began + 1]

    assert len(flowing("A1")) > 80
    for time, milliamps in flowing("A1"):
        if 0.5 < time % 20 < 19.5:
            assert milliamps == pytest.approx(120 * (time % 100 < 40), abs=0.2)
    for time, milliamps in flowing("B1"):
        assert milliamps == pytest.approx(100 - abs(time % 60 - 30) * 80 / 30, abs=4)
    # Its last reading is at 530 s, and the reference run took 75 s.
    assert specimens(run)["A1"]["life"] == pytest.approx((530 + 75) / 3600, abs=0.001)


def own_sources(sensor, illuminance="1500 lx"):
    """Two LEDs, with no chamber and no Pt100, on a current source and sensors that are declared in YAML."""
    output = '{{write: "I{0} {{value}}", readback: "I{0}?", unit: mA, max: 200 mA, safe: 0 mA}}'.format
    return f"""
instruments:
  box:
    driver: scpi
    resource: TCPIP::127.0.0.1::1::SOCKET
    outputs: {{i1: {output(1)}, i2: {output(2)}}}
    signals:
      v1: {{query: "V1?", unit: mV}}
      v2: {{query: "V2?", unit: mV}}
      full1: {{query: "L1?", field: 1}}
      ir1: {{query: "L1?", field: 2}}
      full2: {{query: "L2?", field: 1}}
      ir2: {{query: "L2?", field: 2}}
rig:
  kind: led-ageing
  max_current: 150 mA
  voltage_limit: 5 V
  light_sensor: {sensor}
  modules:
    A: {{source: box.i1..2, voltage: box.v1..2, light: box.full1..2, infrared: box.ir1..2}}
sim: {{life: 1 h, life_at: 25 °C, illuminance: {illuminance}, time_constant: 5 s}}
"""


AT_ROOM = """
specimens: [one, two]
failure: [{signal: light, drop: 30 %}]
steps: [{age: {for: 10 h, settle: 30 s, profiles: {constant: 100 mA, period: 2 min}}}]
"""


@pytest.mark.parametrize(
    "sensor",
    ["{kind: tsl2561, gain: 16, integration: 101 ms}", "{kind: tsl2591, gain: 25, integration: 200 ms}"],
)
def test_leds_on_their_own_sources_with_two_channel_sensors(age, sensor):
    run = age("fault: open_led, position: A-1, at: 10 min", bench=own_sources(sensor), text=AT_ROOM)
    assert_all_failed_in_time(run)
    assert specimens(run)["one"]["life"] < 0.2 < 0.5 < specimens(run)["two"]["life"]
    first = measured(run, "light", "two")[0]
    assert first["value"] == pytest.approx(plant(run)["first"]["A-2"]["light"][0], rel=0.002)
    assert set(first["raw"]) == {"broadband", "infrared"}


def test_a_saturated_sensor_fails_the_reference_run(age):
    run = age(bench=own_sources("{kind: tsl2561, gain: 16, integration: 402 ms}", "3000 lx"), text=AT_ROOM)
    assert "one cannot be read (the light sensor is saturated)" in run.result()["reason"]
    assert states(run)[-3:] == ["calibrating_reference_error", "safing", "fault"]
    assert_safe(run)


def test_a_reference_led_is_lit_only_to_be_read(age):
    text = sequence(specimens='["A{1..3}", {id: R, position: B-1, reference: true}]')
    run = age(text=text)
    assert statuses(run) == ["failed"] * 3 + ["reference"]
    light = [row["value"] for row in measured(run, "light", "R")]
    assert len(light) > 15
    assert light == pytest.approx([light[0]] * len(light), rel=0.002)


@pytest.mark.slow
def test_a_test_with_survivors_can_be_extended(age):
    run = age(parameters=SHORT)
    assert statuses(run) == ["survived"] * 6
    assert states(run)[-3] == "running_test_successful"
    hil.resume(run.folder, parameters={"duration": "10 h"}, report=False)
    assert_all_failed_in_time(run, 3 / 60)


def test_ordinary_steps_count_only_the_time_lit(age):
    steps = "[{wait: 1 h}, {set: {current: 50 mA}}, {wait: 30 min}, {set: {current: 0 mA}}, {wait: 1 h}]"
    assert age(text=f"steps: {steps}").life()[0]["time"] == pytest.approx(0.5, abs=1e-4)
    lit_before = age(text="prepare: [{set: {current: 50 mA}}, {wait: 1 h}]\nsteps: [{wait: 15 min}]")
    assert lit_before.life()[0]["time"] == pytest.approx(0.25, abs=1e-4)
