"""Each joint is judged rightly, whatever is wrong with the measurement."""

import math

import pytest

from hil.rigs.kinds.thermal_shock.contact import accepted_reading
from instruments.channels import Reading
from support.thermal_shock import bench, ended_safe, events, lives, sequence, voltages

SOUND = "life: 1000, bad_contacts: 0 %"


def at_one_hour(fault, more=""):
    return f"faults: [{{fault: {fault}, at: 1 h, {more}}}]"


def changes(run, cycle=2):
    first = {row["specimen"]: row["value"] for row in voltages(run) if not row["cycle"]}
    later = [row for row in voltages(run) if row["cycle"] == cycle and row["specimen"].startswith("B")]
    return [row["value"] - first[row["specimen"]] for row in later]


@pytest.mark.slow
@pytest.mark.parametrize("criterion", ["2 %", "0.05 V"])
def test_lives_are_the_intervals_that_hold_the_truth(simulate, criterion):
    run = simulate(sequence(4).replace("2 %", criterion), bench=bench())
    failed = [one for one in run.result()["specimens"] if one["status"] == "failed"]
    assert len(failed) >= 8
    assert all(one["life"] - 2 == one["last_ok"] < one["sim_truth"] <= one["life"] for one in failed)
    assert [lives(run)[f"R{n}"][0] for n in range(1, 6)] == ["reference"] * 5


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_bad_contacts_change_no_verdict(simulate, seed):
    clean = simulate(sequence(), bench=bench(sim="life: 7, shape: 6, bad_contacts: 0 %"), seed=seed)
    dirty = simulate(sequence(), bench=bench(sim="life: 7, shape: 6, bad_contacts: 5 %"), seed=seed)
    assert lives(dirty) == lives(clean)
    assert [row["value"] for row in voltages(dirty)] == pytest.approx(
        [row["value"] for row in voltages(clean)], abs=0.001
    )
    assert len(list(dirty.readings(source="contact"))) > len(list(clean.readings(source="contact")))


@pytest.mark.parametrize(("fault", "raw_shift"), [("chamber_offset", -0.0045), ("meter_drift", 0.06)])
def test_temperature_and_drift_are_taken_out(simulate, fault, raw_shift):
    run = simulate(sequence(1), bench=bench(sim=SOUND), faults=at_one_hour(fault))
    first, second = voltages(run, specimen="B1-L1")
    assert second["raw"]["volts"] - first["raw"]["volts"] == pytest.approx(raw_shift, abs=0.0015)
    assert max(map(abs, changes(run))) < 0.0015


@pytest.mark.slow
def test_the_last_drift_stands_when_no_reference_can_be_read(simulate):
    faults = "faults: [{fault: meter_drift, at: 1 h}, {fault: unplugged_board, position: 4-1, at: 150 min}]"
    run = simulate(sequence(2), bench=bench(sim=SOUND), faults=faults)
    assert [event["invalid"] for event in events(run, "inspected")] == [0, 0, 5]
    assert max(map(abs, changes(run, 4))) < 0.0015


@pytest.mark.slow
def test_references_beside_the_boards_take_out_a_wrong_thermometer(simulate):
    apart = bench(sim=SOUND)
    beside = apart.replace("  reference_temperature: {instrument: daq, channel: 202}\n", "")
    errors = [
        changes(simulate(sequence(1), bench=one, faults=at_one_hour("sensor_offset")))
        for one in (apart, beside)
    ]
    assert errors == [pytest.approx([0.0045] * 15, abs=0.0006), pytest.approx([0] * 15, abs=0.0006)]


@pytest.mark.slow
def test_an_open_joint_fails(simulate):
    run = simulate(sequence(2), bench=bench(sim=SOUND), faults=at_one_hour("open_joint", "position: 2-3"))
    assert {name: life for name, life in lives(run).items() if life[0] == "failed"} == {
        "B2-L3": ("failed", 2, 0)
    }
    assert voltages(run, specimen="B2-L3")[-1]["value"] == math.inf


@pytest.mark.slow
def test_a_joint_that_is_open_from_the_start_is_no_life(simulate):
    run = simulate(sequence(1), bench=bench(sim=SOUND), faults="faults: [{fault: open_joint, position: 2-3}]")
    assert lives(run)["B2-L3"][:2] == ("suspended", 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("faults", "unread", "cause"),
    [
        ("{fault: unplugged_board, position: 2-1, at: 1 h, for: 1 h}", 5, "no contact with board 2"),
        (
            ", ".join(f"{{fault: open_joint, position: {n}-4, at: 1 h, for: 1 h}}" for n in (1, 2, 3, 4)),
            4,
            "no contact with LED 4 of any board",
        ),
    ],
)
def test_a_dead_cable_or_relay_fails_nobody(simulate, faults, unread, cause):
    run = simulate(sequence(2), bench=bench(sim=SOUND), faults=f"faults: [{faults}]")
    assert run.result()["counts"] == {"survived": 15, "reference": 5}
    [warning] = events(run, "joints_unread")
    assert warning["count"] == unread
    assert cause in warning["message"]


def test_an_inspection_that_reads_nothing_ends_the_run(simulate):
    run = simulate(sequence(), bench=bench(sim=SOUND), faults=at_one_hour("overload", "instrument: smu"))
    assert (run.result()["outcome"], run.result()["cycles"]) == ("aborted", 2)
    assert "no joint could be read" in run.result()["reason"]
    assert ended_safe(run)


def test_measure_reads_as_an_inspection_does(simulate):
    steps = "steps: [{inspect: 25 °C}, {set: {cold_zone: 50 °C}}, {wait: 1 h}, {measure: forward_voltage}]"
    first, second = voltages(simulate(steps, bench=bench(sim=SOUND)))
    assert second["raw"]["celsius"] == pytest.approx(50, abs=0.1)
    assert second["value"] == pytest.approx(first["value"], abs=0.01)


@pytest.mark.parametrize(("settling", "outcome"), [("80 µs", "completed"), ("4 ms", "check_failed")])
def test_the_sweep_finds_a_pulse_that_has_not_settled(simulate, settling, outcome):
    run = simulate("steps: [{check_settling: 1 mV}]", bench=bench(sim=f"{SOUND}, settling: {settling}"))
    assert run.result()["outcome"] == outcome
    # 2.57 V exp(-t / 1 ms), averaged over 20 ms, is 2.4 mV from 4 ms on and 0.04 mV from 8 ms on.
    assert outcome == "completed" or "raise the bench's `delay` to 8 ms" in run.result()["reason"]
    assert len(list(run.readings(source="settling"))) == 9


@pytest.mark.parametrize(
    ("values", "expected", "believed"),
    [
        ([2.571], 2.57, 2.571),
        ([2.571], None, None),
        ([2.9, 2.571, 2.571], 2.57, 2.571),
        ([2.7, 2.57], 2.57, None),
        ([2.4, 2.7, 2.7, 2.7, 2.7], 2.57, 2.7),
        ([2.7, math.inf, 3.1, 2.8, math.inf], 2.57, 3.1),
        ([2.7, 2.7, 2.7, 2.7], 2.57, None),
        ([2.7, 2.5, 2.4, 2.9, 2.3], 2.57, math.nan),
    ],
)
def test_which_reading_is_believed(values, expected, believed):
    reading = accepted_reading(
        [Reading(value) for value in values], expected, lambda value: value > 2.62, 0.003
    )
    assert (reading and reading.value) == pytest.approx(believed, nan_ok=True)
