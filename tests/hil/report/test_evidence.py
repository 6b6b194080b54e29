"""The method, the stress held, the interlocks' ranges and the assumptions, from a run to its report."""

import shutil
from math import sin, tau

import pytest

import hil
from hil.record.evidence import stored_evidence
from hil.record.memory import CAVEATS
from hil.terminal.status_text import result_text
from support import EXAMPLES, ROOT, thermal_shock
from support.pneumatic import SHIPPED

PULSES = """
parameters: {level: 5 V, count: 4}
interlocks: [{signal: dmm.volts, above: 11 V, every: 0.1 s, action: abort}]
failure: [{signal: dmm.ohms, rise: 20 %}]
prepare: [set: {psu.voltage: 9 V}, wait: 1 s, set: {psu.voltage: 1 V}, wait: 1 s]
steps:  # <script>alert(1)</script> 010
  - cycle:
      count: $count
      period: 10 s
      steps: [set: {psu.voltage: $level}, wait: 4 s, measure: dmm.ohms, set: {psu.voltage: 2 V}]
"""
PUSHES = """
prepare: [set: {force: 20 N}, wait: 3 min, set: {force: 0 N}]
steps:
  - cycle:
      count: 6
      period: 70 s
      steps:
        - ramp: {output: force, to: 60 N, over: 20 s}
        - wait: 20 s
        - measure: {signal: resistance, tag: peak}
        - ramp: {output: force, to: 0 N, over: 20 s}
"""


def amount(cell):
    return float(cell.split()[0].replace("−", "-"))


def test_a_cycle_that_nothing_measured_is_drawn_as_commanded_and_says_so(simulate, report):
    run = simulate(PULSES)
    page = report(run)
    assert "Commanded only: nothing measured psu.voltage" in page.figure("Cycle 2").text
    times, levels = zip(*page.figure("Cycle 2").points("#0072b2"), strict=True)
    assert levels == pytest.approx([2, 2, 5, 5, 2, 2], abs=0.02)
    assert times == pytest.approx([0, 0, 0, 4, 4, 10], abs=0.2)
    assert "not measured: psu.voltage" in page.summary
    assert PULSES.strip() in page.root.find(".//pre").text
    assert page.root.find(".//script") is None


def test_an_interlock_keeps_its_warm_up_apart_and_its_range_through_an_amendment(simulate, report):
    run = simulate(PULSES)
    first = stored_evidence(run).trace
    hil.resume(run.folder, parameters={"count": 6, "level": "4 V"}, report=False)
    page = report(run)
    [row] = page.rows("interlocks")
    assert row[3:] == ["5 V", "6 V", "0 to 9 V"]
    assert stored_evidence(run).trace == first
    assert any("level changed from 5 V to 4 V" in row[2] for row in page.rows("amendments"))


def test_a_sampled_cycle_keeps_its_timing_and_the_stress_leaves_out_the_approach(simulate, report):
    run = simulate(PUSHES, bench=SHIPPED)
    times = [one["elapsed_s"] for one in run.readings(signal="resistance", source="measure")]
    assert [at - times[0] for at in times] == pytest.approx([0, 70, 140, 210, 280, 350], abs=0.01)
    samples = stored_evidence(run).trace["channels"]["force"]["measured"]
    assert 24 <= len(samples) <= 96
    assert {round(force / 10) for at, force in samples if 25 < at < 40} == {6}
    page = report(run)
    assert {row[2] for row in page.rows("stress")} == {"60 N"}
    peaks = [one["value"] for one in run.readings(source="load") if one["tag"] == "peak"]
    row = next(row for row in page.rows("stress") if row[1] == "peak")
    assert [*map(amount, row[4:8])] == pytest.approx([min(peaks), sum(peaks) / 6, max(peaks), 6], abs=0.006)
    assert "force against" not in page.text


def test_a_burst_is_drawn_on_its_commanded_sine(tmp_path, report):
    options = {"sim": True, "seed": 1, "report": False, "parameters": {"bursts": 3}}
    hil.run(EXAMPLES / "vibration.yaml", out=tmp_path / "run", **options)
    page = report(tmp_path / "run")
    points = page.figure("Cycle").points("#0072b2")
    assert len(points) > 200
    assert [y for _, y in points] == pytest.approx([-7 + 13 * sin(tau * x / 50) for x, _ in points], abs=0.5)
    bursts = {row[1]: row for row in page.rows("stress")}
    assert (bursts["burst peak"][2], bursts["burst valley"][2]) == ("6 N", "−20 N")
    limits = [bursts[level][3].split() for level in ("burst peak", "burst valley")]
    assert limits == [["≥", "4.7", "N"], ["≤", "−18.7", "N"]]  # 90 % of the range of 26 N
    assert amount(bursts["burst valley"][6]) == pytest.approx(-20, abs=0.5)  # so no soft start is in it


def test_a_shock_shows_its_dwells_against_their_limits(simulate, report):
    page = report(simulate(thermal_shock.sequence(inspections=1), bench=thermal_shock.bench()))
    dwells = {row[1]: row[2:4] for row in page.rows("stress")}
    assert dwells["cold dwell"] == ["−40 °C", "≤ −35 °C"]
    assert "hot_zone, measured" in page.figure("Cycle 2").text


def test_a_test_in_hours_shows_its_levels_over_time(simulate, report):
    page = report(simulate("steps: [set: {psu.voltage: 3 V}, wait: 1 h, set: {psu.voltage: 6 V}, wait: 2 h]"))
    times, levels = zip(*page.figure("Levels").points("#0072b2"), strict=True)
    assert levels == pytest.approx([0, 0, 3, 3, 6, 6], abs=0.02)
    assert times == pytest.approx([0, 0, 0, 1, 1, 3], abs=0.02)


def test_the_summary_claims_no_more_than_was_seen(recorded, report):
    def fill(record):
        record.set_judged_age(0, 10)
        record.remember(CAVEATS, {"one": "the bench was <b>unwatched</b>"})

    load = {"force": {"evidence": "assumed", "unit": "N", "sensor": ""}}
    folder = recorded(lives={"A": None, "B": None}, age=200, fill=fill, load=load)
    summary = report(folder).summary
    assert "seen intact for 10 cycles to 200 cycles, with the load assumed" in summary
    assert "The bench was <b>unwatched</b>." in summary
    assert "A: the test ran to 200 cycles" in summary
    assert "caveat: the bench was <b>unwatched</b>" in result_text(hil.Run(folder).result())


def test_a_run_of_the_first_release_says_what_it_lacks_and_shows_what_it_has(tmp_path, report):
    old = ROOT / "tests/release/format_1/interrupted/shaker_stopped"
    page = report(shutil.copytree(old, tmp_path / "old"))
    assert page.text.count("was not recorded") == 3
    assert "the load is assumed" in page.summary
    assert [row[1:3] for row in page.rows("stress")] == [["burst peak", "–"], ["burst valley", "–"]]
    assert "burst:" in page.root.find(".//pre").text
