import pytest

import hil
from hil.record.reader import fact
from support import BENCH, write

SWEEP = """
steps:
  - for_each:
      name: level
      in: {from: 1 V, to: 10 V, step: 1 V}
      steps: [{set: {psu.voltage: $level}}, {wait: 1 s}, {measure: {signal: [psu.current, dmm.volts]}}]
"""
EXPECTED = [value for volts in range(1, 11) for value in (volts / 10, volts)]


@pytest.mark.slow
@pytest.mark.parametrize("instrument", ["psu", "dmm"])
@pytest.mark.parametrize(
    "fault", ["timeout", "late_reply", "split_reply", "garbage", "disconnect", "power_cycle"]
)
@pytest.mark.parametrize("lasting", ["", ", for: 8 s"])
def test_a_link_recovers_and_every_valid_reading_is_right(simulate, fault, instrument, lasting):
    run = simulate(
        SWEEP, faults=f"faults: [{{fault: {fault}, instrument: {instrument}, at: 3.5 s{lasting}}}]"
    )
    assert run.result()["outcome"] == "completed"
    assert [row["value"] for row in run.readings()] == pytest.approx(EXPECTED)
    assert "link_restored" in [event["type"] for event in run.events()]


def test_a_dead_source_is_named_as_not_safe(simulate):
    result = simulate(
        SWEEP, faults="faults: [{fault: disconnect, instrument: psu, at: 3.5 s, for: 1 h}]"
    ).result()
    assert (result["outcome"], result["safe"], result["unconfirmed"]) == ("aborted", False, ["psu.voltage"])
    assert "psu.voltage" in result["reason"]


def test_a_dead_meter_aborts_with_the_bench_safe_and_the_run_can_go_on(simulate):
    run = simulate(SWEEP, faults="faults: [{fault: disconnect, instrument: dmm, at: 3.5 s, for: 40 s}]")
    assert (run.result()["outcome"], run.result()["safe"]) == ("aborted", True)
    none = write(run.folder.parent / "none.yaml", "faults: []")
    assert hil.resume(run.folder, faults=none, report=False)["outcome"] == "completed"
    assert [row["value"] for row in run.readings()] == pytest.approx(EXPECTED)


@pytest.mark.slow
@pytest.mark.parametrize(("lasting", "outcome"), [("10 min", "completed"), ("2 h", "aborted")])
def test_a_bench_can_hold_for_a_lost_link(simulate, lasting, outcome):
    run = simulate(
        SWEEP,
        bench=BENCH + "links: {retry_for: 5 s, on_loss: hold}",
        faults=f"faults: [{{fault: disconnect, instrument: psu, at: 3.5 s, for: {lasting}}}]",
    )
    assert (run.result()["outcome"], run.result()["safe"]) == (outcome, outcome == "completed")
    assert {"hold", "unsafe"} <= {event["type"] for event in run.events()}


def test_what_is_unsafe_to_repeat_is_sent_once(simulate):
    bench = BENCH.replace("safe: 0 V}", "safe: 0 V, retry: false}").replace(
        "sim: 100 Ω", "sim: 100 Ω, retry: false"
    )
    run = simulate(
        "steps: [{wait: 2 s}, {set: {psu.voltage: 1 V}}, {measure: dmm.ohms}, {measure: dmm.ohms}]",
        bench=bench,
        faults="faults: [{fault: timeout, instrument: psu, at: 1 s},"
        " {fault: timeout, instrument: dmm, at: 1 s}]",
    )
    assert [row["value"] for row in run.readings()] == [None, 100]
    assert "output_uncertain" in [event["type"] for event in run.events()]
    assert fact(run, "sim")["operations"] == {"psu.voltage": 1}


def test_an_instrument_that_answers_nothing_is_still_told_to_go_safe(simulate):
    run = simulate(SWEEP, faults="faults: [{fault: timeout, instrument: psu, at: 3.5 s, for: 1 h}]")
    assert (run.result()["safe"], fact(run, "sim")["hazards"]) == (False, [])


def test_a_source_that_lost_its_power_is_prepared_again_before_any_reading(simulate):
    run = simulate(
        """
        prepare: [{set: {psu.voltage: 5 V}}, {log: warming}]
        monitor: {signal: dmm.volts, every: 0.3 s}
        steps: [{cycle: {count: 10, period: 1 s, steps: [{wait: 0.5 s}, {measure: dmm.volts}]}}]
        """,
        faults="faults: [{fault: power_cycle, instrument: psu, at: 3.25 s}]",
    )
    assert [row["value"] for row in run.readings(source="measure")] == [5] * 10
    assert [event["type"] for event in run.events()].count("log") == 2
