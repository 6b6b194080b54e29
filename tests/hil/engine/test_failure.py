import math

import pytest

from support import BENCH

CYCLING = "steps: [{cycle: {count: 30, period: 1 s, steps: [{wait: 0.5 s}, {measure: dmm.ohms}]}}]"


def showing(*spans):
    """Each span is (first cycle, last cycle, what the meter shows)."""
    lines = []
    for first, last, value in spans:
        what = f"stuck_reading, signal: dmm.ohms, value: {value}" if value else "overload, instrument: dmm"
        lines.append(f"  - {{fault: {what}, at: {first - 1} s, for: {last - first + 0.9} s}}")
    return "faults:\n" + "\n".join(lines)


def verdict(run):
    specimen = run.result()["specimens"][0]
    return specimen["status"], specimen["life"], specimen["last_ok"]


def test_a_failure_is_dated_at_the_first_of_its_consecutive_readings(simulate):
    run = simulate(
        f"failure: [{{signal: dmm.ohms, rise: 20 %, consecutive: 3}}]\n{CYCLING}",
        faults=showing((5, 6, "130 Ω"), (10, 30, "121 Ω")),
    )
    assert verdict(run) == ("failed", 10, 9)
    assert (run.result()["cycles"], run.result()["reason"]) == (12, "every specimen failed")
    assert run.life() == [
        {"specimen": "specimen", "time": 10, "status": "failed", "count": 1, "last_ok": 9, "unit": "cycles"}
    ]


@pytest.mark.parametrize(("later", "status"), [("131 Ω", "survived"), ("133 Ω", "failed")])
def test_the_baseline_is_the_mean_of_the_first_readings(simulate, later, status):
    run = simulate(
        f"failure: [{{signal: dmm.ohms, rise: 20 %, baseline: 4}}]\n{CYCLING}",
        faults=showing((1, 2, "120 Ω"), (20, 30, later)),
    )
    assert verdict(run)[0] == status


def test_an_open_circuit_fails_and_is_no_baseline(simulate):
    run = simulate(
        f"failure: [{{signal: dmm.ohms, rise: 5 Ω, consecutive: 2}}]\n{CYCLING}",
        faults=showing((1, 1, None), (8, 30, None)),
    )
    assert verdict(run) == ("failed", 8, 7)
    assert next(run.readings())["value"] == math.inf


def test_an_invalid_reading_neither_advances_nor_resets_nor_becomes_a_baseline(simulate):
    run = simulate(
        f"failure: [{{signal: dmm.ohms, rise: 20 %, consecutive: 3}}]\n{CYCLING}",
        bench=BENCH.replace("unit: Ω,", "unit: Ω, overload: invalid,"),
        faults=showing((1, 2, None), (9, 9, None), (10, 30, "150 Ω"), (12, 15, None)),
    )
    assert verdict(run) == ("failed", 10, 8)
    assert run.result()["cycles"] == 16
    assert {row["problem"] for row in run.readings() if row["value"] is None} == {"overload"}


def test_tags_are_judged_apart_and_prepare_sets_no_baseline(simulate):
    run = simulate(
        """
        failure: [{signal: dmm.volts, rise: 10 %}]
        prepare: [{set: {psu.voltage: 0.1 V}}, {measure: {signal: dmm.volts, tag: low}}]
        steps:
          - cycle:
              count: 3
              steps:
                - set: {psu.voltage: 1 V}
                - measure: {signal: dmm.volts, tag: low}
                - set: {psu.voltage: 9 V}
                - measure: {signal: dmm.volts, tag: high}
        """
    )
    assert verdict(run) == ("survived", 3, None)


@pytest.mark.parametrize(
    ("stop_when", "cycles"), [("any_failed", 4), ("all_failed", 30), ("{failed: 50 %}", 4)]
)
def test_specimens_fail_one_by_one(simulate, stop_when, cycles):
    run = simulate(
        f"""
        specimens: [a, b, {{id: r, reference: true}}]
        stop_when: {stop_when}
        failure: [{{signal: dmm.ohms, above: 200 Ω, specimen: b}}]
        {CYCLING}
        """,
        faults=showing((4, 30, "300 Ω")),
    )
    result = run.result()
    assert [(one["status"], one["life"]) for one in result["specimens"]] == [
        ("survived", cycles),
        ("failed", 4),
        ("reference", None),
    ]


def test_a_supply_that_lost_its_power_is_no_failed_specimen(simulate):
    run = simulate(
        """
        failure: [{signal: dmm.volts, drop: 10 %}]
        steps:
          - set: {psu.voltage: 5 V}
          - cycle: {count: 20, period: 1 s, steps: [{measure: dmm.volts}]}
        """,
        faults="faults: [{fault: power_cycle, instrument: psu, at: 4.5 s, for: 2 s}]",
    )
    assert verdict(run) == ("survived", 20, None)
    assert [row["value"] for row in run.readings()] == [5] * 20
