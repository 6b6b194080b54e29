"""A thermal cycle counts only if the sensors show both of its temperatures."""

import re

import pytest

import hil
from hil.record.reader import fact
from support import write
from support.thermal_shock import ONE_CHAMBER, ZONES, bench, events

SHOCK = (
    "steps: [{cycle: {count: 3, steps: [{shock: {cold: -40 °C, hot: 120 °C, dwell: 15 min, offset: 5 K}}]}}]"
)
BY_SET_POINT = """
steps:
  - cycle:
      count: 3
      steps:
        - ramp: {output: temperature, to: -20 °C, over: 10 min}
        - wait: 15 min
        - set: {temperature: 80 °C}
        - wait: 25 min
"""
BY_CARRIAGE = """
steps:
  - set: {cold_zone: -20 °C, hot_zone: 80 °C}
  - wait: 15 min
  - cycle:
      count: 3
      steps: [{set: {carriage: hot}}, {wait: 15 min}, {set: {carriage: cold}}, {wait: 15 min}]
"""
FROZEN_LOAD = "frozen_reading, instrument: daq, channel: 201"
DEAD_CHAMBER = "dead_output, instrument: chamber, channel: 1"


def bench_of(zones, load_sensor=True):
    text = bench(zones, sim="life: 1000")
    return text if load_sensor else re.sub(r"  load_temperature: .*\n", "", text)


@pytest.mark.parametrize(
    ("sequence", "zones", "load_sensor", "fault"),
    [
        (SHOCK, ZONES, True, FROZEN_LOAD),
        (SHOCK, ZONES, True, "drifting_output, instrument: chamber, channel: 2, by: 30 %"),
        (SHOCK, ZONES, False, DEAD_CHAMBER),
        (SHOCK, ONE_CHAMBER, True, FROZEN_LOAD),
        (SHOCK, ONE_CHAMBER, False, DEAD_CHAMBER),
        (SHOCK, ONE_CHAMBER, False, "frozen_reading, instrument: chamber"),
        (BY_SET_POINT, ONE_CHAMBER, True, FROZEN_LOAD),
        (BY_SET_POINT, ONE_CHAMBER, False, DEAD_CHAMBER),
        (BY_CARRIAGE, ZONES, True, "carriage_jam"),
        (BY_CARRIAGE, ZONES, False, DEAD_CHAMBER),
    ],
    ids=lambda value: str(value).strip()[:24],
)
def test_a_missing_temperature_ends_the_run(simulate, sequence, zones, load_sensor, fault):
    text = bench_of(zones, load_sensor)
    sound = simulate(sequence, bench=text)
    assert (sound.result()["cycles"], events(sound, "warning")) == (3, [])
    for share in (0.5, 0.65):
        at = share * sound.result()["elapsed_s"]
        result = simulate(sequence, bench=text, faults=f"faults: [{{fault: {fault}, at: {at} s}}]").result()
        assert result["outcome"] == "aborted"
        assert result["cycles"] <= 2


@pytest.mark.parametrize(("load_sensor", "evidence"), [(True, "measured"), (False, "assumed")])
def test_a_carriage_is_assumed_without_a_sensor_on_the_load(simulate, load_sensor, evidence):
    load = fact(simulate(SHOCK, bench=bench_of(ZONES, load_sensor)), "about")["load"]
    assert {name: one["evidence"] for name, one in load.items()} == {
        "cold_zone": "measured",
        "hot_zone": "measured",
        "carriage": evidence,
    }


@pytest.mark.parametrize("zones", [ZONES, ONE_CHAMBER], ids=["two zones", "one chamber"])
@pytest.mark.parametrize("minutes", [3, 15, 27, 38])
def test_a_chamber_that_trips_in_any_phase_loses_no_dwell(simulate, zones, minutes):
    scenario = f"faults: [{{fault: trip, instrument: chamber, at: {minutes} min}}]"
    run = simulate(SHOCK, bench=bench_of(zones), faults=scenario)
    assert (run.result()["outcome"], run.result()["cycles"]) == ("completed", 3)
    dwells = [(row["tag"], round(row["value"] / 10)) for row in run.readings(source="dwell")]
    assert [tag for tag, _ in dwells] == ["cold", "hot"] * 3
    assert all(tens <= -4 if tag == "cold" else tens >= 12 for tag, tens in dwells)


def test_an_interrupted_inspection_soaks_again(simulate, tmp_path):
    run = simulate(
        'specimens: ["B{1..3}-L{1..5}"]\nsteps: [{inspect: {soak: 10 min}}]',
        bench=bench_of(ZONES),
        faults="faults: [{fault: disconnect, instrument: daq, at: 5 min, for: 2 min}]",
    )
    stopped = run.result()
    assert stopped["outcome"] == "aborted"
    hil.resume(run.folder, faults=write(tmp_path / "none.yaml", "faults: []"), report=False)
    assert min(row["elapsed_s"] for row in run.readings(source="measure")) >= stopped["elapsed_s"] + 600
