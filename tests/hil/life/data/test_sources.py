"""Lives read from runs."""

import pytest

from hil import InputError, life, run
from hil.record import export
from notation.tables.writer import write_file
from support import served, write, write_sequence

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


@pytest.mark.slow
def test_parameters_of_runs_are_columns(runs, command):
    table = life.read(*runs)
    assert (table.time.tolist(), table.last_ok.tolist()) == ([41, 30, 13, 8], [40, 29, 12, 7])
    assert table.columns["temperature_C"].tolist() == [85, 85, 105, 105]
    assert table.columns["current_mA"].tolist() == [75, 100, 75, 100]
    assert (table.unit, table.simulated, table.columns["specimen"][0]) == ("cycles", True, "=1+1")

    done = command("fit", *(one.folder for one in runs), "--model", "arrhenius", "--use", "25 °C")
    assert done.out.startswith("SIMULATED")
    assert "B10 at 25 °C" in done.out
    assert "far extrapolation: failures were seen from 85 °C to 105 °C" in done.err
    power = life.fit(table, model="power", stress="current")
    assert power.stress.parse("0.02 A") == 20


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_exported_table_gives_the_fit_of_its_run(runs, tmp_path, suffix):
    paths = [tmp_path / f"{number}{suffix}" for number in range(len(runs))]
    for one, path in zip(runs, paths, strict=True):
        write_file(*export.table(one, "life"), path)
    assert life.fit(life.read(*paths)).parameters == life.fit(life.read(*runs)).parameters


@pytest.mark.slow
def test_a_parameter_is_never_taken_for_the_life_or_the_status(simulate):
    names = "time: 9, status: F, state: S, cycles: 7, quantity: 5, source: lab, load: 5 mΩ, duty: 20 %"
    sequence = SEQUENCE.replace("good: 3", f"good: 3, {names}")
    table = life.read(simulate(sequence), simulate(sequence, parameters={"load": "1 Ω", "duty": "40 %"}))
    assert (table.time.tolist(), table.failures, len(table.groups("source"))) == ([4, 4], 2, 2)
    for name, typed, number in (("load", "2 Ω", 2000), ("duty", "10 %", 10)):
        assert life.fit(table, model="power", stress=name, shape=2).stress.parse(typed) == number


@pytest.mark.process
def test_a_run_against_served_simulators_is_simulated(tmp_path, command):
    sequence = write_sequence(tmp_path, SEQUENCE.replace("1 s", "1 ms"))
    with served(tmp_path / "bench.yaml") as bench:
        assert not run(sequence, bench=bench.bench, out=tmp_path / "run", report=False)["simulated"]
    assert command("fit run --shape 2").out.startswith("SIMULATED")
    assert command("miner run --signal dmm.volts").out.startswith("SIMULATED")


def test_spellings_of_one_unit_are_pooled(tmp_path):
    assert life.read(write(tmp_path / "a.csv", "time,unit\n5,hrs.\n6,Hours\n7,h\n")).unit == "h"
