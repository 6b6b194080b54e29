"""A survivor has survived up to its last valid, judged reading, and no further."""

import pytest

import hil
import support
from support import led_ageing, pneumatic

BENCH = support.BENCH.replace("sim: 100 Ω", "overload: invalid, sim: 100 Ω")
CYCLE = "{cycle: {count: 20, period: 1 s, steps: [{wait: 0.5 s}, MEASURE]}}"
OHMS = "{measure: dmm.ohms}"
RISE = "{signal: dmm.ohms, rise: 20 %}"


def sequence(failure=RISE, measure=OHMS, before="", after=""):
    return f"failure: [{failure}]\nsteps: [{before}{CYCLE.replace('MEASURE', measure)}{after}]"


def stuck(value, when):
    return f"faults: [{{fault: stuck_reading, signal: dmm.ohms, value: {value}, {when}}}]"


def lives(run):
    return [(one["status"], one["life"]) for one in run.result()["specimens"]]


def warnings(run):
    return [event["message"] for event in run.events() if event["type"] == "warning"]


@pytest.mark.parametrize(
    ("blind", "expected"),
    [
        ("at: 10 s", ("suspended", 10)),
        ("at: 19 s", ("survived", 19)),
        ("at: 5 s, for: 10 s", ("survived", 20)),
        ("at: 0 s", ("suspended", 0)),
    ],
)
def test_a_life_ends_at_the_last_valid_reading(simulate, blind, expected):
    run = simulate(sequence(), bench=BENCH, faults=f"faults: [{{fault: overload, instrument: dmm, {blind}}}]")
    assert lives(run) == [expected]
    assert run.life()[0]["time"] == expected[1]
    assert bool(run.result()["specimens"][0]["reason"]) == (expected[1] < 20)


def test_a_readable_signal_does_not_vouch_for_an_unreadable_one(simulate):
    both = sequence(f"{RISE}, {{signal: psu.current, above: 1 A}}", f"{OHMS}, {{measure: psu.current}}")
    assert lives(
        simulate(both, bench=BENCH, faults="faults: [{fault: overload, instrument: dmm, at: 7 s}]")
    ) == [("suspended", 7)]


def test_a_readable_tag_does_not_vouch_for_an_unreadable_one(simulate):
    tags = "{measure: {signal: dmm.ohms, tag: peak}}, {wait: 0.3 s}, {measure: {signal: dmm.ohms, tag: zero}}"
    faults = "faults: [{fault: overload, instrument: dmm, at: 7.4 s, for: 0.3 s, every: 1 s}]"
    assert lives(simulate(sequence(measure=tags), bench=BENCH, faults=faults)) == [("suspended", 7)]


def test_a_tag_that_is_read_only_at_the_start_does_not_hold_the_life_back(simulate):
    run = simulate(sequence(before="{measure: {signal: dmm.ohms, tag: initial}}, "))
    assert lives(run) == [("survived", 20)]


def test_cycles_after_the_last_reading_are_not_survived(simulate):
    run = simulate(sequence(after=", {cycle: {count: 5, steps: [{wait: 1 s}]}}"))
    assert (lives(run), run.result()["cycles"]) == ([("survived", 20)], 25)


def test_readings_that_meet_the_criterion_too_few_times_are_not_survived(simulate):
    run = simulate(sequence(RISE.replace("}", ", consecutive: 5}")), faults=stuck("130 Ω", "at: 17 s"))
    assert lives(run) == [("survived", 17)]


def test_a_baseline_alone_shows_nothing(simulate):
    assert lives(simulate(sequence(measure="{wait: 0.1 s}", after=f", {OHMS}"))) == [("survived", 1)]


@pytest.mark.parametrize(
    "text",
    [
        sequence(measure="{wait: 0.1 s}") + "\nmonitor: dmm.ohms",
        sequence(measure="{wait: 0.1 s}") + f"\nprepare: [{OHMS}]",
        sequence(measure="{check: {signal: dmm.ohms, above: 1 Ω}}"),
        sequence(f"{RISE}, {{signal: dmm.volts, above: 1 V}}"),
        sequence(RISE.replace("}", ", tag: peak}")),
    ],
)
def test_a_criterion_that_no_step_judges_is_refused_by_check_and_has_no_survivor(simulate, tmp_path, text):
    with pytest.raises(hil.InputError, match=r"sequence\.yaml:1: no step measures dmm\."):
        hil.check(support.write_sequence(tmp_path, text))
    run = simulate(text)
    assert lives(run) == [("survived", 0)]
    assert "can never be met" in warnings(run)[0]


@pytest.mark.parametrize("baseline", ["0 Ω", "{value: 0 Ω, noise: 1 mΩ}"])
def test_a_percentage_of_zero_fails_nobody_and_clears_nobody(simulate, baseline):
    run = simulate(
        sequence(RISE.replace("}", ", baseline: 5}")),
        bench=BENCH.replace("sim: 100 Ω", f"sim: {baseline}"),
        faults=stuck("2 mΩ", "at: 10 s"),
    )
    assert lives(run) == [("survived", 0)]
    assert "zero within its noise" in warnings(run)[0]
    assert "zero within its noise" in run.result()["caveats"][0]


def test_an_amount_above_zero_is_still_a_criterion(simulate):
    bench = BENCH.replace("sim: 100 Ω", "sim: 0 Ω")
    run = simulate(sequence(RISE.replace("20 %", "1 mΩ")), bench=bench, faults=stuck("2 mΩ", "at: 10 s"))
    assert lives(run) == [("failed", 11)]


def test_a_failure_names_only_its_own_signal(simulate):
    text = "derived: {double: {value: 2 * $dmm.ohms, unit: Ω}}\n" + sequence(
        "{signal: [dmm.ohms, double], above: 150 Ω}", f"{OHMS}, {{measure: double}}"
    )
    assert simulate(text).result()["specimens"][0]["reason"] == "double above 150 Ω"


@pytest.mark.slow
def test_a_pneumatic_board_whose_detector_fails_is_no_survivor_of_the_later_cycles(simulate):
    run = simulate(
        pneumatic.FATIGUE,
        bench=pneumatic.bench_with("damage: false"),
        parameters={"cycles": 8, "period": "40 s"},
        faults="faults: [{fault: overload, instrument: dmm_board, at: 620 s}]",
    )
    valid = [row["cycle"] for row in run.readings(source="measure") if row["value"] is not None]
    [(status, life)] = lives(run)
    assert (status, run.result()["cycles"]) == ("suspended", 8)
    assert valid[-1] - 1 <= life <= valid[-1] < 6


@pytest.mark.slow
def test_an_led_whose_string_opens_is_suspended_at_its_last_reading(simulate):
    faults = "faults: [{fault: open_led, position: A-1, at: 1000 s}]"
    run = simulate(
        led_ageing.sequence(), bench=led_ageing.BENCH, faults=faults, parameters={"duration": "20 min"}
    )
    opened, neighbour, *_ = run.result()["specimens"]
    assert (opened["status"], neighbour["status"]) == ("failed", "suspended")
    assert neighbour["life"] == pytest.approx(opened["last_ok"], abs=1e-4)


def test_a_specimen_that_no_step_measures_is_named_before_the_run(tmp_path):
    text = "specimens: [A, B]\n" + sequence(measure="{measure: {signal: dmm.ohms, specimen: A}}")
    [warning] = hil.check(support.write_sequence(tmp_path, text))["warnings"]
    assert "no step measures B" in warning["message"]


def test_a_specimen_that_never_conducted_fails_with_a_caveat(simulate):
    run = simulate(sequence(), faults="faults: [{fault: overload, instrument: dmm, at: 0 s}]")
    assert "open from its first reading" in run.result()["caveats"][0]


def test_a_rounded_level_and_a_cycle_that_changes_nothing_are_caveats_of_the_fit(simulate):
    swing = f"{{set: {{psu.voltage: 9.6 V}}}}, {{set: {{psu.voltage: 10.4 V}}}}, {OHMS}"
    run = simulate(sequence(measure=swing), bench=BENCH.replace("{value}", "{value:.0f}"))
    warned = " ".join(hil.life.read(run.folder).warnings)
    assert "sends 10 V" in warned
    assert "Cycle 2 set psu.voltage to the level that it had already" in warned


def test_a_resume_returns_the_caveat_of_its_own_amendment(simulate):
    steps = "[{cycle: {count: $count, steps: [{set: {psu.voltage: $level}}, {set: {psu.voltage: 0 V}}]}}]"
    run = simulate(f"parameters: {{count: 3, level: 8 V}}\nsteps: {steps}")
    result = hil.resume(run.folder, parameters={"count": 6, "level": "4 V"}, report=False)
    assert "two stresses" in result["caveats"][0]
