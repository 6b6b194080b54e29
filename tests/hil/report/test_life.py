"""Life figures and their plots, for one run, several runs and a campaign."""

import json
import math
import subprocess
import sys

import pytest

from hil import InputError
from hil.report.figures import COLOURS

BOLTZMANN = 8.617333262e-5


def weibull_lives(count, scale, shape=3.0):
    """At evenly spaced probabilities, so that samples differ by their scale and by nothing else."""
    return {f"L{n}": scale * (-math.log(1 - (n + 0.5) / count)) ** (1 / shape) for n in range(count)}


def figure_in(cell):
    """Value, lower and upper bound."""
    return [float(part) for part in cell.replace("−", "-").replace(" to ", " ").split()]


def weibull_score(percent):
    return math.log(-math.log(1 - percent / 100))


@pytest.fixture
def campaign(recorded, tmp_path):
    """Life follows 0.7 eV and the inverse square of the current, with no interaction."""
    runs = []
    for current, temperature in ((100, 105), (75, 85), (100, 85), (75, 105)):
        scale = (
            400 * (100 / current) ** 2 * math.exp(0.7 / BOLTZMANN * (1 / (temperature + 273.15) - 1 / 378.15))
        )
        factors = {"current": f"{current} mA", "temperature": f"{temperature} °C"}
        runs.append({"folder": f"run-{len(runs)}", "factors": factors})
        recorded(f"plan/{runs[-1]['folder']}", lives=weibull_lives(16, scale), life_unit="h")
    runs.append({"folder": "later", "factors": {"current": "50 mA", "temperature": "85 °C"}})
    manifest = {"format": 1, "name": "Ageing", "simulated": False, "factors": list(factors), "runs": runs}
    (tmp_path / "plan/campaign.json").write_text(json.dumps(manifest))
    return tmp_path / "plan"


@pytest.mark.slow
def test_pintis_inspections_give_the_known_fit(recorded, report):
    """Pinti et al. 2020, Table 1, as intervals."""
    found = {1400: 1, 1500: 1, 1600: 10, 1700: 13, 1800: 12, 1900: 37}
    lives = [(cycle - 100, cycle) for cycle, count in found.items() for _ in range(count)] + [None] * 1726
    page = report(recorded(lives={f"J{n}": life for n, life in enumerate(lives)}, age=1900))
    assert page.rows("fits")[0][:3] == ["74 of 1800", "11.97 9.418 to 14.96", "2476 2342 to 2670"]
    assert "B10 life: 2052 cycles" in page.summary  # 2476.29 × (−ln 0.9)^(1/11.968)
    figure = page.figure("Weibull probability plot")
    *_, last = figure.points(f"fill: {COLOURS[0]}; stroke: #ffffff", math.log, weibull_score)
    assert last == pytest.approx((math.log(1900), weibull_score(100 * 73.7 / 1800.4)), abs=0.01)
    for x, y in figure.points(f"fill: none; stroke: {COLOURS[0]}", math.log, weibull_score):
        assert y == pytest.approx(11.968 * (x - math.log(2476.29)), abs=0.01)


@pytest.mark.slow
def test_a_campaign_gives_models_and_effects(campaign, report):
    page = report(campaign)
    assert page.summary.startswith("4 of 5 runs completed 64 of 64 specimens failed")
    assert "the strongest first: temperature; current." in page.summary
    assert page.rows("runs")[-1] == ["later", "50 mA", "85 °C", "not run"]
    slopes = {row[0]: figure_in(row[3])[0] for row in page.rows("models")}
    assert slopes == {
        "current, at temperature 85 °C": 2,
        "current, at temperature 105 °C": 2,
        "temperature, at current 75 mA": 0.7,
        "temperature, at current 100 mA": 0.7,
    }
    effects = [(*row[:2], figure_in(row[2])[0], row[4]) for row in page.rows("effects")]
    assert effects[0] == ("temperature", "105 °C over 85 °C", pytest.approx(0.301, abs=1e-3), "yes")
    assert effects[1] == ("current", "100 mA over 75 mA", pytest.approx(0.5625, abs=1e-3), "yes")
    assert effects[2][2:] == (1, "no")

    def reciprocal(celsius):
        return 1 / (celsius + 273.15)

    line = page.figure("Life against temperature").points(f"none; stroke: {COLOURS[1]}", reciprocal, math.log)
    (cool, longer), (hot, shorter) = line[0], line[-1]
    assert BOLTZMANN * (longer - shorter) / (cool - hot) == pytest.approx(0.7, rel=0.01)
    assert math.exp(shorter) == pytest.approx(400 * math.log(2) ** (1 / 3), rel=0.02)
    for title in ("Main effects", "Interaction of current and temperature", "Pareto plot"):
        assert "temperature" in page.figure(title).text


@pytest.mark.slow
def test_runs_are_pooled_by_their_parameters_and_count_once(recorded, report):
    plan = [("82 N", 2432), ("0.082 kN", 2685), ("44 N", 4500), ("44 N", 4900)]
    runs = [
        recorded(f"run-{n}", lives={"A": life}, parameters={"force": force, "temperature": "70 °C"})
        for n, (force, life) in enumerate(plan)
    ]
    page = report(*runs, runs[0])
    assert [row[:3] for row in page.rows("fits")] == [["44 N", "2", "2 of 2"], ["82 N", "2", "2 of 2"]]
    assert page.rows("models")[0][:2] == ["force", "inverse power"]
    assert "Few failures" in page.text


@pytest.mark.slow
def test_units_are_never_pooled_and_neither_are_simulated_lives(recorded, report):
    kinds = [{}, {"life_unit": "h"}, {"simulated": True}]
    page = report(
        *(recorded(f"run-{n}", lives=weibull_lives(3, 100), **kind) for n, kind in enumerate(kinds))
    )
    assert [row[1] for row in page.rows("fits")] == ["3 of 3"] * 3
    assert page.text.startswith("Partly simulated")


@pytest.mark.parametrize(
    ("lives", "why"),
    [
        (dict.fromkeys(map(str, range(59))), "at least 95.05 % survive 1000 cycles"),  # 0.05^(1/59)
        ({"A": 1000, "B": None}, "the scatter of lives is unknown."),
        ({"A": (0, 100), "B": (0, 100)}, "failed by its first inspection"),
        ({"A": 0, "B": 300, "C": 400}, "1 specimen that failed at age 0"),
    ],
)
def test_where_there_is_no_estimate_it_says_why(recorded, report, lives, why):
    assert why in report(recorded(lives=lives)).text


@pytest.mark.process
def test_nothing_to_fit_loads_no_statistics(recorded):
    script = (
        "import sys, hil.report.writer as r, pathlib; run = pathlib.Path(sys.argv[1]); "
        "r.write_report([run], run / 'a.html'); print(*sys.modules)"
    )
    folder = recorded(lives={"A": None, "B": None}, readings=[("A", 1, 5.0), ("A", 2, 5.0)])
    loaded = set(subprocess.check_output([sys.executable, "-P", "-c", script, folder], text=True).split())
    assert loaded & {"scipy", "matplotlib.pyplot", "matplotlib.figure"} == {"matplotlib.figure"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "damaged"),
        ('{"format": 1}', "lacks 'runs'"),
        ("[]", "damaged"),
        ('{"format": 2}', "upgrade hil"),
    ],
)
def test_a_damaged_campaign_is_refused(tmp_path, report, text, message):
    (tmp_path / "campaign.json").write_text(text)
    with pytest.raises(InputError, match=message):
        report(tmp_path)


@pytest.mark.slow
def test_lives_with_a_threshold_are_not_summed_up_by_a_two_parameter_fit(recorded, report):
    lives = {name: 800 + life for name, life in weibull_lives(64, 300, shape=1.4).items()}
    page = report(recorded(lives=lives))
    assert "by a three-parameter Weibull fit" in page.summary
    tenth = float(page.summary.partition("B10 life: ")[2].split()[0])
    assert tenth == pytest.approx(800 + 300 * (-math.log(0.9)) ** (1 / 1.4), rel=0.01)


@pytest.mark.slow
def test_factors_that_changed_together_are_not_credited_to_one(recorded, report):
    boards = {"FR4": ("82 N", 2500), "IMS": ("94 N", 9000)}
    runs = [
        recorded(board, lives=weibull_lives(4, scale), parameters={"board": board, "force": force})
        for board, (force, scale) in boards.items()
    ]
    page = report(*runs)
    assert "cannot tell the effect of force from the others" in page.summary
    assert not page.rows("models")
