import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import openpyxl
import pytest
from ruamel.yaml import YAML

from support import BENCH as SMALL_BENCH
from support import EXAMPLES, free_port, hil, served, write, write_sequence

pytestmark = pytest.mark.process


@pytest.fixture(scope="module")
def relay_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relay")
    hil("new", "tests", cwd=folder)
    arguments = ("--sim", "--seed", 1, "--out", "run", "--specimen", "=1+1", "--junit", "junit.xml", "--json")
    return folder, hil("run", "tests/relay_life.yaml", *arguments, cwd=folder)


def test_the_relay_example_runs_to_its_failure(relay_run):
    folder, outcome = relay_run
    result = outcome.json
    assert result.items() >= {"run": "run", "simulated": True, "outcome": "completed", "safe": True}.items()
    [specimen] = result["specimens"]
    assert specimen["life"] == pytest.approx(specimen["sim_truth"], rel=0.02)
    assert {"record.sqlite", "report.html", "sequence.yaml", "bench.yaml"} <= {
        path.name for path in (folder / "run").iterdir()
    }
    assert "\x1b" not in outcome.err
    suite = ElementTree.parse(folder / "junit.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("2", "0", "0")


def test_a_run_and_the_examples_are_never_overwritten(relay_run):
    folder, _ = relay_run
    before = (folder / "run" / "record.sqlite").read_bytes()
    assert (
        "never overwritten"
        in hil("run", "tests/relay_life.yaml", "--sim", "--out", "run", cwd=folder, code=2).err
    )
    assert (folder / "run" / "record.sqlite").read_bytes() == before
    assert "never replaced" in hil("new", "tests", cwd=folder, code=2).err


def test_exports_keep_a_formula_as_text(relay_run):
    folder, outcome = relay_run
    [row] = hil("export", folder / "run", "--table", "life").rows
    assert (row["specimen"], int(row["time"])) == ("'=1+1", outcome.json["specimens"][0]["life"])
    hil("export", folder / "run", "--table", "life", "--out", folder / "life.xlsx")
    cell = openpyxl.load_workbook(folder / "life.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_failed_check_is_exit_1_and_a_junit_failure(tmp_path):
    path = write_sequence(tmp_path, "steps: [{check: {signal: dmm.ohms, below: 1 Ω, name: <contact>}}]")
    hil("run", path, "--sim", "--no-report", "--junit", "junit.xml", cwd=tmp_path, code=1)
    assert (
        ElementTree.parse(tmp_path / "junit.xml").find(".//testcase[@name='<contact>']/failure") is not None
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--sim", "--set", "level=5 A"], "--set level: 5 A is"),
        (["--seed", "1"], "only goes with --sim"),
        ([], "does not answer"),
    ],
)
def test_bad_input_is_exit_2_and_leaves_nothing(tmp_path, arguments, cause):
    bench = SMALL_BENCH.replace("::1::", f"::{free_port()}::").replace("::2::", f"::{free_port()}::")
    path = write_sequence(tmp_path, "parameters: {level: 1 V}\nsteps: [{set: {psu.voltage: $level}}]", bench)
    refused = hil("run", path, "--out", tmp_path / "run", "--json", *arguments, code=2)
    assert cause in refused.err
    assert refused.json["errors"]
    assert not (tmp_path / "run").exists()


def test_a_unit_that_the_shell_split_off_is_explained(tmp_path):
    path = write_sequence(tmp_path, "parameters: {level: 1 V}\nsteps: []")
    assert 'level="5 V"' in hil("run", path, "--sim", "--set", "level=5", "V", cwd=tmp_path, code=2).err


def test_a_reply_with_other_text_is_not_taken_for_a_lost_link(tmp_path):
    with served(
        write(tmp_path / "bench.yaml", SMALL_BENCH.replace("unit: °C", "suffix: ready, unit: °C"))
    ) as bench:
        text = Path(bench.bench).read_text(encoding="utf-8")
        shown = hil("read", write(tmp_path / "plain.yaml", text.replace("ready", "''"))).out
    assert "dmm: expected a number" in shown
    assert "`suffix`" in shown
    assert "out of reach" not in shown


def test_the_schema_accepts_the_examples_and_refuses_a_slip():
    validator = jsonschema.Draft202012Validator(json.loads(hil("schema").out))
    files = [*EXAMPLES.glob("*.yaml"), *EXAMPLES.glob("benches/*.yaml"), *EXAMPLES.glob("faults/*.yaml")]
    for file in files:
        document = json.loads(json.dumps(YAML(typ="safe").load(file), default=str))
        assert validator.is_valid(document), (
            file.name,
            jsonschema.exceptions.best_match(validator.iter_errors(document)),
        )
    assert "5 K/min" in validator.schema["$defs"]["Ramp"]["properties"]["rate"]["description"]
    assert not validator.is_valid({"steps": [{"wiat": "1 s"}]})
    assert not validator.is_valid(
        {"instruments": {"psu": {"driver": "scpi", "resource": "x", "timeuot": "1 s"}}}
    )


def test_a_package_that_hides_ours_is_named(tmp_path):
    other = write(tmp_path / "instruments" / "__init__.py", "")
    done = subprocess.run(
        [sys.executable, "-m", "hil", "schema"], cwd=tmp_path, capture_output=True, text=True, timeout=100
    )
    assert done.returncode == 2
    assert str(other) in done.stderr
