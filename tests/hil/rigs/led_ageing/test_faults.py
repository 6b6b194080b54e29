"""What goes wrong with LEDs, sensors and instruments overnight."""

import random
from itertools import pairwise

import pytest

import hil
from support import EXAMPLES
from support.led_ageing import (
    BENCH,
    CALIBRATED,
    INTERVAL_H,
    PREPARED,
    RUNNING,
    assert_all_failed_in_time,
    assert_rounds_are_whole,
    assert_safe,
    events,
    measured,
    plant,
    sequence,
    specimens,
    states,
    statuses,
)

ROUND = RUNNING + 600  # one is being read from here on, for about a second


@pytest.mark.parametrize("at", [700, *(ROUND + tenths / 10 for tenths in range(-1, 12, 2))])
def test_an_open_led_fails_and_its_neighbours_are_suspended(age, at):
    run = age(f"fault: open_led, position: A-2, at: {at} s", parameters={"duration": "20 min"})
    assert statuses(run) == ["suspended", "failed", "suspended", *["survived"] * 3]
    found = specimens(run)
    assert (found["A2"]["reason"], found["A1"]["reason"]) == ("open circuit", "A2 opened its string")
    assert 0 <= found["A2"]["life"] - found["A2"]["sim_truth"] <= INTERVAL_H + 0.001
    assert all(row["value"] is None or row["value"] > 800 for row in measured(run, "light", "A1"))
    assert_safe(run)


def test_an_led_that_opens_after_it_has_failed_is_still_found(age):
    run = age(
        "fault: shorted_led, position: A-1, at: 5 min, for: 6 min",
        "fault: open_led, position: A-1, at: 15 min",
    )
    assert statuses(run) == ["failed", "suspended", "suspended", *["failed"] * 3]
    assert specimens(run)["A3"]["reason"] == "A1 opened its string"


def test_a_shorted_led_does_not_stop_its_neighbours(age):
    run = age("fault: shorted_led, position: B-2, at: 10 min")
    assert_all_failed_in_time(run)
    assert [one["life"] < 0.2 for one in specimens(run).values()] == [False] * 4 + [True, False]


def test_leds_that_open_of_age_are_never_blamed_on_others(age):
    run = age(bench=BENCH + "  opens: 100 %\n")
    assert sorted(statuses(run)) == ["failed"] * 2 + ["suspended"] * 4
    for one in specimens(run).values():
        assert (one["sim_truth"] is not None) == (one["status"] == "failed")


def test_a_source_at_its_voltage_limit_fails_no_led_for_its_light(age):
    run = age(bench=BENCH.replace("12 V", "8.8 V") + "  voltage_rise: 15 %\n")
    assert "failed" not in statuses(run)
    assert "and no LED is the cause; check the cables and `voltage_limit`" in run.result()["reason"]
    assert_safe(run)


def test_a_cut_cable_suspends_its_string_alone(age):
    run = age("fault: cut_cable, position: B-1, at: 10 min")
    assert statuses(run) == ["failed"] * 3 + ["suspended"] * 3


def test_a_cut_cable_does_not_stop_the_leds_of_another_profile(age):
    text = sequence("{leds: A, constant: 90 mA, period: 2 min}, {constant: 80 mA, period: 3 min}")
    run = age("fault: cut_cable, position: A-1, at: 5 min", text=text, parameters={"duration": "10 min"})
    assert statuses(run) == ["suspended"] * 3 + ["survived"] * 3


@pytest.mark.slow
@pytest.mark.parametrize("tenths", range(-1, 12))
def test_a_contact_that_flickers_fails_nobody(age, tenths):
    fault = f"fault: cut_cable, position: A-1, at: {ROUND + tenths / 10} s, for: 0.2 s"
    run = age(fault, text=sequence().replace(", consecutive: 2", ""), parameters={"duration": "12 min"})
    assert statuses(run) == ["survived"] * 6


@pytest.mark.slow
def test_when_every_string_goes_dark_the_run_waits_for_a_repair(age):
    run = age(f"fault: cut_cable, at: {ROUND - 5} s, for: 20 s")
    assert (run.result()["outcome"], statuses(run)) == ("aborted", ["survived"] * 6)
    assert states(run)[-3] == "running_test_error"
    hil.resume(run.folder, report=False)
    # The 2 min before the dark round are uncertain, and a failure's age is the most that it can be.
    assert_all_failed_in_time(run, (3 + 2) / 60)


def test_broken_sensors_give_invalid_readings_and_fail_nobody(age):
    run = age(
        "fault: stray_light, position: A-1, at: 5 min, for: 10 min",
        "fault: open_pt100, position: B-1, at: 9 min",
    )
    assert_all_failed_in_time(run)
    assert [row["problem"] for row in measured(run, "light", "A1")].count(
        "the light sensor is saturated"
    ) == 5
    assert measured(run, "led_temperature", "B1")[-1]["problem"] == "the Pt100 sensor is open"
    assert 86.5 < run.life()[3]["temperature_C"] < 88


@pytest.mark.parametrize(
    ("fault", "state", "words"),
    [
        ("open_pt100, position: A-2, for: 175 s", "calibrating_temperature_error", "the Pt100 of A2 is open"),
        (
            "cut_cable, position: B-1, for: 210 s",
            "calibrating_reference_error",
            "psu 3 gives 0 mA, not 100 mA",
        ),
        ("stray_light, position: B-2, for: 210 s", "calibrating_reference_error", "B2 cannot be read"),
    ],
)
def test_only_success_leads_on_and_a_repair_can_be_resumed(age, fault, state, words):
    run = age(f"fault: {fault}")
    assert words in run.result()["reason"]
    assert states(run)[-3:] == [state, "safing", "fault"]
    assert not list(run.readings(source="measure"))
    assert_safe(run)
    hil.resume(run.folder, yes=True, report=False)
    assert statuses(run) == ["failed"] * 6


@pytest.mark.parametrize(
    "at", [PREPARED + 5, CALIBRATED - 0.1, CALIBRATED + 9, RUNNING - 0.5, 400, ROUND + 0.3, ROUND + 0.8]
)
@pytest.mark.parametrize("instrument", ["psu", "daq"])
def test_an_abort_at_any_moment_is_resumed_with_each_reading_once(age, instrument, at):
    bench = BENCH + "links: {retry_for: 1 s}\n"
    run = age(
        f"fault: disconnect, instrument: {instrument}, at: {at} s, for: 135 s",
        bench=bench,
        parameters={"duration": "16 min"},
    )
    assert run.result()["outcome"] == "aborted"
    assert set(statuses(run)) == {"survived"}
    later = run.folder.with_name("repaired.yaml")
    later.write_text("faults: []")
    assert hil.resume(run.folder, faults=later, yes=True, report=False)["outcome"] == "completed"
    assert_safe(run)
    assert_rounds_are_whole(run)
    assert [len(measured(run, "light", name)) for name in specimens(run)] == [1 + 8] * 6
    assert len(events(run, "leads_calibrated")) == 1
    # A supply that cannot be reached stays on until the safe state has given up on it.
    uncounted = 3600 * (plant(run)["lit_hours"] - specimens(run)["A1"]["life"])
    if CALIBRATED < at < RUNNING:
        # A reference run that was cut short has not shown the LEDs lit, so it is not in a survivor's age.
        assert 0 < uncounted < RUNNING - CALIBRATED + 8
    else:
        assert uncounted == pytest.approx(0, abs=8)


def test_a_hold_is_no_part_of_the_life(age):
    run = age(
        "fault: disconnect, instrument: chamber, at: 15 min, for: 1 h",
        bench=BENCH + "links: {on_loss: hold, hold_timeout: 2 h}\n",
        text=sequence(more="interlocks: [{signal: temperature, above: 95 °C, every: 10 s, action: hold}]"),
    )
    assert len(events(run, "hold")) == 1
    assert_all_failed_in_time(run, 3 / 60)
    last = max(one["life"] for one in specimens(run).values())
    assert plant(run)["lit_hours"] == pytest.approx(last + INTERVAL_H, abs=0.002)


def test_a_resume_at_another_current_fails_nobody(age):
    run = age(parameters={"duration": "5 min"})
    result = hil.resume(run.folder, parameters={"duration": "1 h", "current": "50 mA"}, report=False)
    assert "would be read at 50 mA, but judged against a reference taken at 100 mA" in result["reason"]
    assert statuses(run) == ["survived"] * 6


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("instrument", ["psu", "daq", "chamber"])
def test_link_faults_give_no_false_failure_and_no_wrong_value(age, instrument, seed):
    """The power cuts are rarer than the rest, since a source that keeps losing its settings ends the run."""
    chance = random.Random(f"{instrument} {seed}")
    kinds = (
        "timeout",
        "late_reply",
        "split_reply",
        "garbage",
        "disconnect, for: 4 s",
        "power_cycle, for: 2 s",
    )
    faults = [
        f"fault: {kind}, instrument: {instrument}, at: {chance.uniform(150, 500):.2f} s, "
        f"every: {chance.uniform(400, 700) * (3 if 'power' in kind else 1):.2f} s"
        for kind in kinds
    ]
    run = age(*faults, seed=seed)
    assert events(run, "link_fault")
    assert_all_failed_in_time(run, 3 / 60)
    assert_rounds_are_whole(run)
    for name in specimens(run):
        light = [row["value"] for row in measured(run, "light", name) if row["value"] is not None]
        assert all(0.93 < late / early < 1.003 for early, late in pairwise(light))
        assert all(2.6 < row["value"] < 3 for row in measured(run, "forward_voltage", name) if row["value"])


@pytest.mark.slow
def test_the_shipped_scenario_suspends_one_string(tmp_path):
    options = {"sim": True, "seed": 1, "yes": True, "report": False, "parameters": {"duration": "2 h"}}
    faults = EXAMPLES / "faults" / "led_ageing.yaml"
    result = hil.run(EXAMPLES / "led_ageing.yaml", out=tmp_path / "run", faults=faults, **options)
    assert result["counts"] == {"failed": 2, "suspended": 7, "survived": 55}
