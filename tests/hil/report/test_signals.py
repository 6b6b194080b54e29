"""The plots of signals, read back from their drawn points."""

import json
import math

import pytest

from hil.record import thinning
from hil.report.figures import COLOURS, INK, PALE, RED

BLUE = COLOURS[0]


def judged(baselines, rise=1.2):
    def fill(record):
        for specimen, baseline in baselines.items():
            key = "criterion " + json.dumps([0, "ohms", specimen, ""])
            record.remember(key, {"baseline": [baseline], "limit": rise * baseline})

    return fill


@pytest.mark.slow
@pytest.mark.parametrize("raw_blocks", [300, 10], ids=["from the readings", "from the summaries"])
def test_one_odd_reading_among_many_survives(recorded, report, monkeypatch, raw_blocks):
    monkeypatch.setattr(thinning, "_RAW_BLOCKS", raw_blocks)
    # The dip is in the last block, which has no summary yet.
    odd = {12_345: 9.0, 20_000: math.inf, 30_000: math.nan, 49_990: 1.0}
    readings = [("A", cycle, odd.get(cycle, 5.0)) for cycle in range(1, 50_001)]
    page = report(recorded(readings=readings, age=50_000))
    figure = page.figure("ohms against cycles")
    trace = figure.points(BLUE)
    for extreme, cycle in ((max, 12_345), (min, 49_990)):
        x, y = extreme(trace, key=lambda point: point[1])
        assert (x, y) == (pytest.approx(cycle, abs=600), pytest.approx(odd[cycle], abs=0.01))
    assert [x for x, _ in figure.points(RED)] == [pytest.approx(20_000, abs=600)]
    assert "1 open circuit; 1 invalid (the first: no reply)" in figure.text
    assert [x for x, _ in figure.points(f"stroke: {INK}")] == [pytest.approx(30_000, abs=600)]
    assert page.rows("readings") == [["ohms", "measure", "50000", "1 Ω", "9 Ω", "1", "1"]]
    assert page.path.stat().st_size < 60_000


@pytest.mark.slow
def test_the_failure_is_marked_at_its_cycle_and_shown_reading_by_reading(recorded, report):
    readings = [("A", cycle, 5.0 if cycle < 2500 else 7.0) for cycle in range(1, 5001)]
    onset = [(2450, "onset", {"specimen": "A", "life": 2445})]
    page = report(recorded(lives={"A": 2500}, readings=readings, events=onset, fill=judged({"A": 5.0})))
    mark_and_limit = page.figure("ohms against cycles").points(RED)
    assert [y for _, y in mark_and_limit[2:]] == pytest.approx([6, 6], abs=0.01)
    assert [x for x, _ in mark_and_limit[:2]] == pytest.approx([2500, 2500], abs=1)
    close_up = page.figure("The failure of A")
    assert {round(x) for x, _ in close_up.points(BLUE)} == set(range(2441, 2501))
    assert "onset at 2445 cycles" in close_up.text


def test_a_nearly_open_joint_does_not_flatten_the_limit(recorded, report):
    readings = [("A", cycle, value) for cycle, value in enumerate([5.0, 5.0, 6.5, 50_000.0], 1)]
    figure = report(recorded(readings=readings, fill=judged({"A": 5.0}))).figure("ohms")
    drawn = [10**y for _, y in figure.points(BLUE, y=math.log10)[:4]]
    assert drawn == pytest.approx([5, 5, 6.5, 50_000], rel=0.01)


@pytest.mark.parametrize("value", [math.inf, math.nan, -math.inf, 1e308, 0.0])
def test_a_signal_that_never_has_an_ordinary_value_is_still_plotted(recorded, report, value):
    page = report(recorded(readings=[("A", cycle, value) for cycle in (1, 2, 3)]))
    assert "3 readings" in page.figure("ohms").text


@pytest.mark.slow
def test_1800_specimens_give_a_band_the_failures_and_a_map(recorded, report):
    names = [f"B{board:02}-L{led:02}" for board in range(1, 41) for led in range(1, 46)]
    baselines = {name: 2 + index / 1000 for index, name in enumerate(names)}
    readings = [
        (name, cycle, baseline * (1.3 if name == "B07-L30" and cycle == 1000 else 1 + cycle / 1e5))
        for cycle in range(0, 1001, 100)
        for name, baseline in baselines.items()
    ]
    lives = {**dict.fromkeys(names), "B07-L30": (900, 1000)}
    page = report(recorded(lives=lives, readings=readings, fill=judged(baselines)))
    assert "1 of 1800 specimens failed" in page.summary
    figure = page.figure("ohms against cycles")
    assert "failure limit 20 %" in figure.text
    assert max(y for _, y in figure.points(PALE)) == pytest.approx(1, abs=0.02)
    assert max(y for _, y in figure.points(RED)) == pytest.approx(30, abs=0.02)
    rows = page.figure("Specimen map").element[1][1:]
    cells = [[cell.text for cell in row.findall("i")] for row in rows]
    assert (len(cells), len(cells[0]), cells[6][29]) == (40, 45, "×")
    assert sum(row.count("×") for row in cells) == 1
    assert [row[0] for row in page.rows("specimens")] == ["B07-L30"]
    assert page.path.stat().st_size < 150_000


def test_a_noted_criterion_gets_a_mark_and_a_column(simulate, report):
    run = simulate(
        """
        name: Notes
        specimens: [K1]
        failure: [{name: R110, signal: dmm.ohms, rise: 10 %, action: note}, {signal: dmm.ohms, rise: 50 %}]
        steps: [{cycle: {count: 10, period: 1 s, steps: [measure: dmm.ohms]}}]
        """,
        faults="faults: [{fault: stuck_reading, signal: dmm.ohms, value: 120 Ω, at: 5.5 s}]",
    )
    page = report(run)
    assert "R110 at 7 cycles" in page.figure("dmm.ohms").text
    assert page.rows("specimens")[0][:5] == ["K1", "survived", "7", "–", "> 10"]


@pytest.mark.slow
def test_waveforms_keep_their_peaks(recorded, report):
    def fill(record):
        for cycle in range(100, 1100, 100):
            samples = [25.0 if index == 7777 else math.sin(index / 500) for index in range(20_000)]
            record.add_waveform(f"burst {cycle}", "force", "N", (0, 0, cycle), 1e-5, samples)

    figure = report(recorded(fill=fill)).figure("Waveforms of force")
    assert "cycle 100 ━ cycle 400 ━ cycle 700 ━ cycle 1000" in figure.text
    assert max(figure.points(BLUE), key=lambda point: point[1]) == pytest.approx((77.77, 25), abs=0.05)
