"""From a campaign file to its runs."""

import pytest

import hil
import support
from hil.campaign.plan import read_campaign
from hil.life.data.factors import factor_of

FACTORIAL = "factors:\n  level: [2 V, 3 V, 4 V]\n  temperature: [85 °C, -40 °C]\nreplicates: 2\n"


def cells(campaign):
    return [(*run.factors.values(), run.replicate) for run in campaign.runs]


def test_every_combination_is_run_once_in_each_replicate(plan):
    campaign = read_campaign(plan(FACTORIAL))
    assert cells(campaign) == [
        (level, temperature, replicate)
        for replicate in (1, 2)
        for level in ("2 V", "3 V", "4 V")
        for temperature in ("85 °C", "-40 °C")
    ]
    assert [run.folder for run in campaign.runs[:2]] == ["01-2V-85C-r1", "02-2V-minus40C-r1"]
    assert len({run.seed(seed) for run in campaign.runs for seed in (1, 2)}) == 24


@pytest.mark.slow
def test_a_seed_fixes_the_order_and_the_order_changes_no_specimen(plan):
    plain, first, again, other = (
        read_campaign(plan(FACTORIAL + key)) for key in ("", "shuffle: 1", "shuffle: 1", "shuffle: 2")
    )
    assert cells(plain) != cells(first) == cells(again) != cells(other)
    seeds = [dict(zip(cells(one), (run.seed(5) for run in one.runs), strict=True)) for one in (plain, first)]
    assert seeds[0] == seeds[1]


def test_listed_runs_inherit_the_defaults_and_benches_take_turns(plan):
    campaign = read_campaign(
        plan("""
parameters: {count: 7}
bench: [bench.yaml, other.yaml]
specimens: ["S{run}"]
runs:
  - {name: ../hard one, parameters: {level: 5 V}, labels: {board: FR4}}
  - {labels: {board: IMS}, specimens: [X]}
  - {}
""")
    )
    runs = campaign.runs
    assert [run.folder for run in runs] == ["01-hard-one", "02-IMS", "03-sequence"]
    assert [run.factors for run in runs] == [
        {"board": "FR4", "level": "5 V"},
        {"board": "IMS", "level": "2 V"},
        {"level": "2 V"},
    ]
    assert [run.job.bench.name for run in runs] == ["test-bench", "other", "test-bench"]
    assert [run.job.plan.specimens[0].id for run in runs] == ["S01", "X", "S03"]
    assert {run.job.plan.parameters["count"] for run in runs} == {"7"}
    assert runs[0].equipment.isdisjoint(runs[1].equipment)


@pytest.mark.parametrize(
    ("name", "levels", "heading", "numbers"),
    [
        ("current", ["75 mA", "0.1 A"], "current_mA", [75, 100]),
        ("temperature", ["358.15 K", "221 °F"], "temperature_C", [85, 105]),
        ("cold", ["-40 degC", "-20.5 °C"], "cold_C", [-40, -20.5]),
        ("load", ["5 mΩ"], "load_mOhm", [5]),
        ("duty", ["20 %"], "duty_percent", [20]),
        ("rate", ["3 K/min"], "rate_K_per_min", [3]),
        ("count", ["10"], "count_level", [10]),
        ("lot", ["2024-A", "7"], "lot", ["2024-A", "7"]),
    ],
)
def test_a_factor_is_a_column_with_its_unit(name, levels, heading, numbers):
    column = factor_of(name, levels)
    assert (column.heading, [column.cell(level) for level in levels]) == (heading, numbers)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: x\nfactor: {level: [2 V]}", "plan.yaml:2: unknown key 'factor'; did you mean 'factors'"),
        ("factors:\n  levle: [2 V]", "plan.yaml:2: unknown parameter 'levle'; did you mean 'level'"),
        ("factors:\n  level:\n  - 2 V\n  - 3 A", "plan.yaml:4: level: 3 A is"),
        (
            "factors:\n  level: [2 V, 13 V]",
            r"sequence.yaml:6: .*13 V.*\(with level 13 V from .*plan.yaml:2\)",
        ),
        ("factors:\n  level:\n  - 2 V\n  - 2000 mV", "plan.yaml:4: level has the level 2000 mV twice"),
        ("factors:\n  level: []", "plan.yaml:1: level has no level"),
        ("factors: {level: [2 V]}\nparameters: {level: 3 V}", "plan.yaml:2: level is set here and is also"),
        ("runs:\n- {}\n- bench: none.yaml", "plan.yaml:3: .*none.yaml: no such file"),
        ("runs:\n- specimens: [A, A]", "plan.yaml:2: duplicate specimen 'A'"),
        (
            "runs:\n- labels: {size: 1 mm}\n- labels: {size: 1 kg}",
            "plan.yaml:1: the levels of size do not fit",
        ),
        ("shuffle: yes", "plan.yaml:1: shuffle: give a whole number"),
        ("replicates: 1e12", "the limit is 1000"),
    ],
)
def test_errors_name_their_line(plan, text, message):
    with pytest.raises(hil.InputError, match=message):
        read_campaign(plan(text))


@pytest.mark.process
def test_every_run_is_checked_before_the_first_starts(plan, tmp_path):
    path = plan("runs:\n- {}\n- parameters: {level: 3}\n- parameters: {dwell: 2 m}\nreplicates: 3")
    errors = support.hil("campaign", path, "--sim", "--out", tmp_path / "out", "--json", code=2).json[
        "errors"
    ]
    assert [error["line"] for error in errors] == [3, 4]
    assert not (tmp_path / "out").exists()


@pytest.mark.process
def test_check_lists_the_runs_and_starts_none(plan, tmp_path):
    listing = support.hil("campaign", plan("factors: {count: [60, 120]}"), "--check", cwd=tmp_path).out
    assert [line.split() for line in listing.splitlines()[2:]] == [
        ["01-60", "test-bench", "60", "about", "1", "min"],
        ["02-120", "test-bench", "120", "about", "2", "min"],
    ]
    assert not (tmp_path / "runs").exists()
