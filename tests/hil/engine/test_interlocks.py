import pytest

from hil.record.reader import fact
from support import BENCH


def guarded(interlock, steps="[{set: {psu.voltage: 5 V}}, {wait: 10 min}, {measure: dmm.volts}]"):
    return f"""
    interlocks: [{{signal: dmm.temperature, above: 90 °C, {interlock}}}]
    prepare: [{{log: preparing}}]
    steps: {steps}
    """


def hot(at, lasting="1 h"):
    return (
        f"faults: [{{fault: stuck_reading, signal: dmm.temperature, value: 95 °C, at: {at}, for: {lasting}}}]"
    )


def times(run, kind):
    return [event["elapsed_s"] for event in run.events() if event["type"] == kind]


def test_it_acts_within_its_period_during_a_long_wait(simulate):
    run = simulate(guarded("every: 2 s"), faults=hot("100.3 s"))
    result = run.result()
    assert (result["outcome"], result["safe"], result["state"]) == ("aborted", True, "fault")
    assert 100.3 <= result["elapsed_s"] <= 102.4
    assert "sequence.yaml:1: interlock on dmm.temperature above 90 °C (it is 95 °C)" in result["reason"]
    assert fact(run, "sim")["hazards"] == []


@pytest.mark.parametrize("interlock", ["action: abort", "for: 5 s", "action: hold, hold_timeout: 1 min"])
def test_one_that_is_tripped_already_lets_nothing_be_energised(simulate, interlock):
    run = simulate(guarded(interlock), faults=hot("0 s"))
    assert run.result()["outcome"] == "aborted"
    assert fact(run, "sim")["operations"] == {}
    assert times(run, "log") == []


def test_a_short_excursion_does_not_trip_it(simulate):
    assert simulate(guarded("for: 5 s"), faults=hot("100 s", "4 s")).result()["outcome"] == "completed"


def test_a_warning_is_given_once_for_each_excursion(simulate):
    run = simulate(guarded("action: warn"), faults=hot("100 s", "20 s, every: 5 min"))
    assert run.result()["outcome"] == "completed"
    assert len(times(run, "interlock")) == 2


def test_a_hold_prepares_again_restores_the_output_and_lets_it_settle_for_the_whole_wait(simulate):
    run = simulate(guarded("action: hold"), faults=hot("100 s", "30 min"))
    assert run.result()["outcome"] == "completed"
    assert len(times(run, "log")) == 2
    assert [row["value"] for row in run.readings(source="measure")] == [5]
    assert run.result()["elapsed_s"] == pytest.approx(100 + 600, abs=0.1)
    assert fact(run, "sim")["time"] == pytest.approx(100 + 600 + 1800 + 5, abs=2)


def test_an_output_with_a_slew_comes_back_at_that_rate(simulate):
    run = simulate(
        guarded("action: hold") + "monitor: {signal: dmm.volts, every: 1 s}\n",
        bench=BENCH.replace("safe: 0 V", "safe: 0 V, slew: 0.5 V/s"),
        faults=hot("100 s", "1 min"),
    )
    back = [row["value"] for row in run.readings(source="monitor") if 100 <= row["elapsed_s"] < 111]
    assert back[-11:] == pytest.approx([0.5 * second for second in range(11)], abs=0.06)


def test_one_armed_after_prepare_leaves_prepare_alone(simulate):
    sequence = """
    interlocks: [{signal: dmm.volts, below: 1 V, armed: after_prepare}]
    prepare: [{wait: 5 s}, {set: {psu.voltage: 2 V}}]
    steps: [{wait: 10 s}, {set: {psu.voltage: 0 V}}, {wait: 10 s}]
    """
    result = simulate(sequence).result()
    assert result["outcome"] == "aborted"
    assert 15 <= result["elapsed_s"] <= 16.1


@pytest.mark.parametrize(
    "fault", ["overload", "disconnect, for: 1 h", "timeout, for: 1 h", "garbage, for: 1 h"]
)
def test_a_signal_that_cannot_be_read_counts_as_tripped(simulate, fault):
    result = simulate(
        guarded("action: abort"), faults=f"faults: [{{fault: {fault}, instrument: dmm, at: 50 s}}]"
    ).result()
    assert (result["outcome"], result["safe"]) == ("aborted", True)
    assert "cannot be read" in result["reason"]
    assert result["elapsed_s"] < 83


def test_one_armed_after_prepare_is_judged_before_the_first_step(simulate):
    run = simulate(guarded("armed: after_prepare"), faults=hot("0 s"))
    assert (run.result()["outcome"], fact(run, "sim")["operations"]) == ("aborted", {})


def test_a_hold_keeps_trying_to_switch_off_what_trips_it(simulate):
    sequence = """
    interlocks: [{signal: dmm.volts, above: 4 V, for: 5 s, action: hold, hold_timeout: 1 min}]
    prepare: [{measure: {signal: dmm.ohms, tag: prepare}}]
    steps: [{cycle: {count: 1, steps: [{set: {psu.voltage: 5 V}}, {wait: 8 s}]}}]
    """
    run = simulate(sequence, faults="faults: [{fault: disconnect, instrument: psu, at: 4 s, for: 20 s}]")
    assert run.result()["outcome"] == "completed"
    assert [row["cycle"] for row in run.readings(source="measure")] == [0, 0]
