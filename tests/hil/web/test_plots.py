import math
import random

import pytest

import hil
from hil.web import plots
from support import write_sequence
from support.browser import recording

COUNT, SPIKE, DIP, OPEN, INVALID = 260_500, 123_457, 260_400, 50_001, 70_003


@pytest.fixture(scope="module")
def values(root):
    """One reading a second and ten a cycle, with a second signal in between."""
    noise = random.Random(1)
    values = [1 + noise.random() / 10 for _ in range(COUNT)]
    values[SPIKE], values[DIP], values[OPEN], values[INVALID] = 9.0, -3.0, math.inf, math.nan
    with recording(root / "long") as record:
        for at, value in enumerate(values):
            record.add_reading(("r", "S1", "", "measure", "Ω"), 0, at, at // 10, (value, "", None))
            if at % 100 == 0:
                record.add_reading(("t", "S1", "", "monitor", "°C"), 0, at, at // 10, (70.0, "", None))
    return values


@pytest.mark.process
@pytest.mark.parametrize(("axis", "per_x"), [("time", 1), ("cycles", 10)])
def test_one_spike_one_open_and_one_invalid_reading_survive_the_whole_view(server, values, axis, per_x):
    (line,) = server.plot("long", "r", axis=axis)["lines"]
    near = {"abs": COUNT / per_x / 200}
    assert line["count"] == COUNT
    assert 200 < len(line["x"]) <= 601
    assert line["x"][line["high"].index(9.0)] == pytest.approx(SPIKE / per_x, **near)
    assert line["x"][line["low"].index(-3.0)] == pytest.approx(DIP / per_x, **near)
    assert line["opens"] == [pytest.approx(OPEN / per_x, **near)]
    assert line["invalid"] == [pytest.approx(INVALID / per_x, **near)]


@pytest.mark.process
def test_any_stretch_has_the_count_and_extremes_of_its_readings(server, values):
    chance = random.Random(2)
    stretches = [sorted(chance.sample(range(COUNT), 2)) for _ in range(5)]
    for start, end in [*stretches, (SPIKE + 1, DIP - 1), (0, SPIKE - 1), (SPIKE, DIP)]:
        (line,) = server.plot("long", "r", start=start, end=end)["lines"]
        finite = list(filter(math.isfinite, values[start : end + 1]))
        assert (line["count"], min(line["low"]), max(line["high"])) == (
            end - start + 1,
            min(finite),
            max(finite),
        )


@pytest.mark.process
def test_a_close_view_has_the_readings_themselves(server, values):
    (line,) = server.plot("long", "r", start=SPIKE - 200, end=SPIKE + 200)["lines"]
    assert line["x"] == list(range(SPIKE - 200, SPIKE + 201))
    assert line["low"] == line["high"] == values[SPIKE - 200 : SPIKE + 201]


@pytest.mark.slow
def test_a_record_too_long_for_one_read_comes_in_parts(root, values, monkeypatch):
    monkeypatch.setattr(plots, "_BUDGET", 0)
    parts = [plots.plot(hil.Run(root / "long"), plots.View("t")) for _ in range(20)]
    assert (parts[0]["partial"], parts[-1]["partial"]) == (True, False)
    assert 0 < parts[0]["lines"][0]["count"] < parts[-1]["lines"][0]["count"] == COUNT // 100


@pytest.mark.process
def test_many_specimens_are_one_range_and_each_has_its_own_line(server, root):
    with recording(root / "many") as record:
        for at in range(40):
            for number in range(64):
                record.add_reading(
                    ("flux", f"L{number}", "", "measure", "lm"), 0, at, 0, (number - at, "", None)
                )
    (whole,) = server.plot("many", "flux")["lines"]
    assert (whole["specimens"], whole["low"][10], whole["high"][10]) == (64, -10, 53)
    (one,) = server.plot("many", "flux", specimen="L7")["lines"]
    assert one["low"] == [7 - at for at in range(40)]


@pytest.mark.process
def test_the_range_of_many_specimens_keeps_one_spike_in_a_long_run(server, root):
    with recording(root / "long-and-many") as record:
        for at in range(120_000):
            value = 99 if at == 54_321 else at % 7
            record.add_reading(
                ("flux", f"L{at % 50}", "", "measure", "lm"), 0, at // 4096, 0, (value, "", None)
            )
    (whole,) = server.plot("long-and-many", "flux")["lines"]
    assert (whole["specimens"], min(whole["low"]), whole["high"].count(99)) == (50, 0, 1)


@pytest.mark.process
def test_readings_from_other_sources_do_not_mix_with_the_measured_ones(server, root):
    with recording(root / "sources") as record:
        for at in range(9):
            record.add_reading(("v", "S1", f"{at} ms", "settling", "V"), 0, at, 0, (at, "", None))
        record.add_reading(("v", "S1", "", "measure", "V"), 0, 9, 0, (2.5, "", None))
    lines = server.plot("sources", "v")["lines"]
    assert [(line["source"], line["count"]) for line in lines] == [("measure", 1), ("settling", 9)]


@pytest.mark.process
def test_baselines_and_limits_come_from_the_run(server, root, tmp_path):

    sequence = """
    specimens: [Prüfling]
    interlocks: [{signal: dmm.ohms, below: 10 Ω, action: warn}]
    failure: [{signal: dmm.ohms, rise: 20 %, baseline: 2}]
    steps: [{cycle: {count: 3, steps: [{measure: {signal: dmm.ohms, tag: peak}}]}}]
    """
    hil.run(write_sequence(tmp_path, sequence), out=root / "judged", sim=True, report=False)
    guides = server.plot("judged", "dmm.ohms")["guides"]
    assert {guide["kind"]: guide["low"] for guide in guides} == {
        "interlock": 10,
        "limit": 120,
        "baseline": 100,
    }


@pytest.mark.process
@pytest.mark.parametrize(
    "view", [{"axis": "up"}, {"start": "nan", "end": 1}, {"start": 2, "end": 1}, {"end": 1}]
)
def test_a_view_that_makes_no_sense_is_refused(server, values, view):
    assert server.get("/api/plot", run="long", signal="r", **view).status == 400
