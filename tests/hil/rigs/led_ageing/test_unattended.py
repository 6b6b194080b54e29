"""Lives that must stay right when readings are rare, sensors die or a reference is taken twice."""

import pytest

import hil
from support.led_ageing import (
    BENCH,
    RUNNING,
    assert_all_failed_in_time,
    assert_rounds_are_whole,
    assert_safe,
    events,
    measured,
    sequence,
    specimens,
    statuses,
)

LASTING = BENCH.replace("life: 1 h", "life: 1000 h")
HOURLY = sequence("{constant: $current, period: 1 h}")


def test_an_led_named_after_a_position_is_there(age):
    run = age(text=sequence(specimens='[x, "B-{2..3}", A-1]'), parameters={"duration": "1 min"})
    assert [one["position"] for one in specimens(run).values()] == ["A-2", "B-2", "B-3", "A-1"]


def test_survivors_are_read_at_the_end(age):
    run = age(bench=LASTING, text=HOURLY, parameters={"duration": "70 min"})
    hil.resume(run.folder, parameters={"duration": "2 h"}, report=False)
    times = [row["elapsed_s"] - RUNNING for row in measured(run, "light", "A1")]
    assert times == pytest.approx([0, 3600, 4200, 7200 + 140], abs=5)  # `prepare` ran again
    assert_rounds_are_whole(run)


def test_a_dark_string_is_found_between_rare_readings(age):
    run = age(
        "fault: open_led, position: A-2, at: 15 min",
        bench=LASTING,
        text=HOURLY,
        parameters={"duration": "1 h"},
    )
    assert statuses(run) == ["suspended", "failed", "suspended", *["survived"] * 3]
    found = specimens(run)
    assert 0 <= found["A2"]["life"] - found["A2"]["sim_truth"] <= 5.1 / 60
    assert found["A1"]["life"] == found["A3"]["life"] == 0  # nothing but their reference was ever read
    assert len(measured(run, "light", "B1")) == 2


def test_a_lit_reference_does_not_hide_that_every_string_is_dark(age):
    text = sequence(specimens='["A{1..3}", {id: R, position: B-1, reference: true}]')
    run = age("fault: cut_cable, position: A-1, at: 5 min", text=text)
    assert (run.result()["outcome"], statuses(run)) == ("aborted", ["survived"] * 3 + ["reference"])


@pytest.mark.parametrize(
    ("positions", "failed", "unseen"),
    [("A-1 A-2 A-3", [], ["A1", "A2", "A3"]), ("A-1 A-2 B-1", ["A1", "A2", "B1"], [])],
)
def test_a_module_whose_sensors_die_fails_nobody(age, positions, failed, unseen):
    faults = [f"fault: dead_light_sensor, position: {at}, at: 4 min" for at in positions.split()]
    run = age(*faults, bench=LASTING, parameters={"duration": "10 min"})
    assert [name for name, one in specimens(run).items() if one["status"] == "failed"] == failed
    assert [name for event in events(run, "warning") for name in event.get("specimens", ())] == unseen


def test_one_led_that_cannot_be_seen_is_warned_of_once_and_earns_no_more_life(age):
    run = age("fault: stray_light, position: B-2, at: 6 min", parameters={"duration": "12 min"})
    [warning] = events(run, "warning")
    assert "B2 was invalid 3 times in a row (the light sensor is saturated)" in warning["message"]
    seen = [row for row in run.readings(signal="light", specimen="B2") if not row["problem"]]
    unseen, sound = specimens(run)["B2"], specimens(run)["B1"]
    assert (unseen["status"], sound["status"]) == ("suspended", "survived")
    assert 0 < unseen["life"] * 3600 < seen[-1]["elapsed_s"] < 6 * 60


def test_a_measure_step_in_the_dark_fails_nobody(age):
    def ending(steps):
        text = sequence(more=steps).replace(", consecutive: 2", "")
        run = age(text=text, parameters={"duration": "2 min"})
        assert statuses(run) == ["survived"] * 6
        assert_safe(run)
        return run.result()["reason"]

    assert "A1 would be read at 0 mA, but judged against a reference" in ending("  - measure: light")
    assert ending("  - set: {current: $current}\n  - measure: light") == "the steps ended"


@pytest.mark.slow
def test_the_truth_follows_a_reference_that_was_taken_again(age):
    run = age(
        "fault: stray_light, position: B-2, for: 210 s", text=sequence("{constant: $current, period: 20 s}")
    )
    hil.resume(run.folder, yes=True, report=False)
    # The 30 s of the refused reference run may have aged the LEDs, so they widen each interval.
    assert_all_failed_in_time(run, (20 + 30) / 3600)
