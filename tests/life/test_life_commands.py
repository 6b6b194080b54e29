import json

import pytest

from hil import InputError, life
from support import hil, write

PINTI = """
time,status,count,last_ok,unit
1400,failed,1,1300,cycles
1500,failed,1,1400,cycles
1600,failed,10,1500,cycles
1700,failed,13,1600,cycles
1800,failed,12,1700,cycles
1900,failed,37,1800,cycles
1900,survived,1726,,cycles
"""
# The simulated meter follows the supply, so the specimen fails in the cycle after `good` ones.
SEQUENCE = """
name: steps
specimens: ["=1+1"]
parameters: {temperature: 70 °C, current: 75 mA, good: 3}
failure:
  - {signal: dmm.volts, above: 5 V}
steps:
  - cycle: {count: $good, steps: [{wait: 1 s}, {measure: dmm.volts}]}
  - set: {psu.voltage: 9 V}
  - cycle: {count: 1, steps: [{measure: dmm.volts}]}
"""


@pytest.fixture
def runs(simulate):
    settings = [
        ("85 °C", "75 mA", 40),
        ("358.15 K", "0.1 A", 29),
        ("105 °C", "75 mA", 12),
        ("105 °C", "0.1 A", 7),
    ]
    return [
        simulate(SEQUENCE, parameters={"temperature": heat, "current": current, "good": str(good)})
        for heat, current, good in settings
    ]


@pytest.fixture
def campaign(tmp_path):
    rows = [
        f"'=D{index},{base * scatter},failed,1,,h,r{run},{current},{heat},{index % 2}"
        for run, (current, heat, base) in enumerate(
            [(75, 85, 800), (100, 85, 400), (75, 105, 200), (100, 105, 100)]
        )
        for index, scatter in enumerate([0.8, 0.9, 1.0, 1.1, 1.2])
    ]
    header = "specimen,time,status,count,last_ok,unit,run,current_mA,temperature_C,side"
    write(tmp_path / "plan/life.csv", "\n".join([header, *rows, "X,0,failed,1,,h,r0,75,85,0"]))
    listed = [{"folder": f"r{run}", "factors": {}} for run in range(4)]
    about = {
        "format": 1,
        "name": "plan",
        "simulated": True,
        "factors": ["current", "temperature"],
        "runs": listed,
    }
    return write(tmp_path / "plan/campaign.json", json.dumps(about)).parent


def test_fit_as_json_and_as_text(tmp_path):
    path = write(tmp_path / "pinti.csv", PINTI)
    result = hil("life", "fit", path, "--json").json
    assert (result["distribution"], result["warnings"], result["simulated"]) == ("weibull", [], False)
    expected = {"value": 11.968, "lower": 9.418, "upper": 14.959}
    assert result["parameters"]["shape"] == pytest.approx(expected, abs=5e-4)
    assert [one["percent"] for one in result["b_lives"]] == [10, 50]
    done = hil("life", "fit", path, "--time", 9000, "--b-life", 0.001)
    assert "2476.29 cycles" in done.out
    assert "surviving 9000 cycles" in done.out
    assert done.err.count("warning: far extrapolation") == 2


def test_no_estimate_exits_with_2_and_what_it_offers_works(tmp_path):
    path = write(tmp_path / "none.csv", "time,status,count\n1000,0,22\n")
    assert "zero-failure bound" in hil("life", "fit", path, "--failed", 1, code=2).err
    options = ("--failed", 1, "--shape", 2, "--time", 1000, "--confidence", 0.9)
    assert "surviving 1000  90.06 %" in hil("life", "bound", path, *options).out  # 0.1 ** (1 / 22)


def test_parameters_of_runs_are_columns(runs):
    table = life.read(*runs)
    assert (table.time.tolist(), table.last_ok.tolist()) == ([41, 30, 13, 8], [40, 29, 12, 7])
    assert table.columns["temperature_C"].tolist() == [85, 85, 105, 105]
    assert table.columns["current_mA"].tolist() == [75, 100, 75, 100]
    assert (table.unit, table.simulated, table.columns["specimen"][0]) == ("cycles", True, "=1+1")

    done = hil("life", "fit", *(run.folder for run in runs), "--model", "arrhenius", "--use", "25 °C")
    assert done.out.startswith("SIMULATED")
    assert "B10 at 25 °C" in done.out
    assert "far extrapolation: failures were seen from 85 °C to 105 °C" in done.err
    power = life.fit(table, model="power", stress="current")
    assert power.stress.parse("0.02 A") == 20


def test_a_measured_stress_wins_over_the_parameter(runs, monkeypatch):
    (row,) = runs[0].life()
    monkeypatch.setattr(type(runs[0]), "life", lambda _: [{**row, "temperature_C": 97.5}, row])
    table = life.read(runs[0])
    assert table.columns[table.find("temperature")].tolist() == [97.5, 85]
    assert table.columns["set_temperature_C"].tolist() == [85, 85]


def test_what_must_not_be_pooled(runs, tmp_path):
    with pytest.raises(InputError, match=r"hours\.csv: .*never pooled"):
        life.read(runs[0], write(tmp_path / "hours.csv", "hours\n5\n"))
    with pytest.raises(InputError, match="named twice"):
        life.read(runs[0], runs[0].folder / ".." / "run")
    with pytest.raises(InputError, match="neither a run nor a campaign"):
        life.read(tmp_path)
    mixed = life.read(runs[0], write(tmp_path / "bare.csv", "time\n5\n"))
    assert "taken to be in cycles" in mixed.warnings[0]
    assert "simulated lives are mixed" in mixed.warnings[1]


def test_a_campaign(campaign):
    table = life.read(campaign)
    assert (table.factors, table.simulated, table.units) == (("current_mA", "temperature_C"), True, 20)
    assert "failed at age 0 are left out" in table.warnings[0]
    assert life.read(campaign / "life.csv").simulated

    result = hil("life", "effects", campaign, "--json").json
    ratios = {tuple(one["factors"]): one["ratio"]["value"] for one in result["effects"]}
    assert list(ratios) == [("temperature_C",), ("current_mA",), ("current_mA", "temperature_C")]
    assert list(ratios.values()) == pytest.approx([0.25, 0.5, 1])
    assert hil("life", "effects", campaign).out.count("significant") == 2
    assert "the lives differ" in hil("life", "compare", campaign, "--by", "temperature").out

    write(campaign / "campaign.json", '{"format": 2}')
    with pytest.raises(InputError, match="upgrade hil"):
        life.read(campaign)
    write(campaign / "campaign.json", "[")
    with pytest.raises(InputError, match="damaged"):
        life.read(campaign)


def test_rank(tmp_path):
    done = hil("life", "rank", write(tmp_path / "two.csv", "time\n2432\n2685\n"))
    assert "weibull3 is skipped" in done.out
    assert "few failures" in done.err


def test_plan():
    options = ("--reliability", 0.9, "--confidence", 0.9, "--shape", 2, "--acceleration", 10)
    # ln 0.1 / (4 ln 0.9) = 5.46, since 100 days are two lives
    done = hil("life", "plan", "--life", "12000 h", "--duration", "100 d", *options)
    assert done.out.startswith("Test 6 units for 2400 h; none may fail.")
