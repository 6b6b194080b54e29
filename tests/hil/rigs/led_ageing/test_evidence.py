"""An hour counts only while the current is known to flow, and a reading only once the LEDs have settled."""

import pytest

from hil.record.reader import fact
from support.led_ageing import BENCH, RUNNING, events, measured, sequence, specimens

LASTING = BENCH.replace("life: 1 h", "life: 1000 h")
NO_CRITERIA = """
specimens: ["A{1..3}"]
steps: [{age: {for: 2 h, settle: 30 s, profiles: [{constant: 100 mA, period: 1 h}]}}]
"""
BY_STEPS = """
specimens: ["A{1..3}"]
failure: [{signal: light, drop: 30 %}]
steps:
  - set: {current: 100 mA}
  - repeat: {count: 6, steps: [{wait: 3 min}, {measure: light}]}
"""


def faults(*some):
    return f"faults: [{', '.join(f'{{fault: {one}}}' for one in some)}]"


@pytest.mark.parametrize("text", [NO_CRITERIA, BY_STEPS], ids=["age", "steps"])
@pytest.mark.parametrize("fault", ["dead_output, instrument: psu", "trip, instrument: psu", "cut_cable"])
@pytest.mark.parametrize("minutes", [7, 13])
def test_dark_time_is_not_in_the_age(simulate, text, fault, minutes):
    run = simulate(text, bench=LASTING, faults=faults(f"{fault}, at: {minutes} min"))
    assert run.result()["outcome"] == "aborted"
    assert fact(run, "about")["load"]["current"]["evidence"] == "measured"
    for one in specimens(run).values():
        assert minutes - 7 <= one["life"] * 60 <= minutes - (0.5 if text == NO_CRITERIA else 0)


def test_a_chamber_that_dies_ends_the_ageing(simulate):
    run = simulate(sequence(), bench=LASTING, faults=faults("dead_output, instrument: chamber, at: 10 min"))
    assert "temperature is set to 85 °C" in run.result()["reason"]
    warm = [row for row in run.readings(signal="temperature", source="load") if row["value"] >= 80]
    # The 30 s of the reference run, before the test began, count too.
    assert all(
        0 < one["life"] * 3600 <= warm[-1]["elapsed_s"] - RUNNING + 31 for one in specimens(run).values()
    )


def test_after_a_power_cut_a_measure_step_waits_for_the_leds_to_settle(simulate):
    run = simulate(BY_STEPS, bench=LASTING, faults=faults("power_cycle, instrument: psu, at: 8.7 min"))
    back = events(run, "continued")[-1]["elapsed_s"]
    later = [row["elapsed_s"] for row in measured(run, "light", "A1") if row["elapsed_s"] > back]
    assert len(later) == 4
    assert later[0] - back >= 150


@pytest.mark.parametrize(("shorted", "outcome"), [("A-2", "aborted"), ("A-1 A-2 A-3", "completed")])
def test_an_interlock_watches_a_failed_led_while_its_string_is_on(simulate, shorted, outcome):
    scenario = faults(
        *(f"shorted_led, position: {at}, at: 4 min" for at in shorted.split()),
        "open_pt100, position: A-2, at: 10 min",
    )
    text = sequence(more="interlocks: [{signal: led_temperature, above: 120 °C, every: 30 s}]")
    run = simulate(text, bench=LASTING, faults=scenario, parameters={"duration": "10 min"})
    assert (specimens(run)["A2"]["status"], run.result()["outcome"]) == ("failed", outcome)
