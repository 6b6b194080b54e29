"""What format 1 stored still opens, exports and resumes. Never regenerate the files in format_1."""

import csv
import io
import shutil
from pathlib import Path

import pytest

import hil
import support


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "format_1"))


@pytest.mark.process
@pytest.mark.parametrize("table", ["readings", "events", "life"])
def test_the_run_exports_what_it_did(stored, table):
    """Every released column holds the same values in the same place, and new columns come after them."""
    exported = list(csv.reader(io.StringIO(support.hil("export", stored / "run", "--table", table).out)))
    released = list(csv.reader(io.StringIO((stored / f"{table}.csv").read_text(encoding="utf-8"))))
    assert [row[: len(released[0])] for row in exported] == released
    assert (exported[0][-1], {row[-1] for row in exported[1:]}) == ("simulated", {"true"})


@pytest.mark.slow
def test_the_run_resumes_in_mid_cycle_with_its_baseline_and_its_counter(stored):
    """It was aborted in cycle 6, after the first two of the three high readings that fail the specimen."""
    assert hil.Run(stored / "run").result()["outcome"] == "aborted"
    result = hil.resume(stored / "run")
    assert [(one["status"], one["life"], one["last_ok"]) for one in result["specimens"]] == [("failed", 4, 3)]
    readings = hil.Run(stored / "run").readings(source="measure", signal="dmm.ohms")
    assert [(row["cycle"], row["value"]) for row in readings] == [
        (1, 100),
        (2, 100),
        (3, 100),
        (4, 130),
        (5, 130),
        (6, 130),
    ]
    assert Path(result["report"]).stat().st_size > 1000


def test_the_files_still_run(stored):
    result = hil.run(stored / "sequence.yaml", out=stored / "again", sim=True, seed=1, yes=True, report=False)
    assert (result["outcome"], result["cycles"]) == ("completed", 10)


@pytest.mark.parametrize(
    "example",
    sorted(Path(__file__).with_name("format_1").glob("examples/*.yaml")),
    ids=lambda path: path.name,
)
def test_the_examples_of_that_release_still_check(example):
    assert hil.check(example)["duration_s"] > 0


@pytest.mark.process
def test_the_calibration_record_still_converts(stored):
    # Formánek's four gauges at 5 V and 25 °C, under −20 N.
    raw = support.write(stored / "raw.csv", "T2,T4,T7,T8\n0.1720837,0.1651538,0.2272534,0.2278344\n")
    [row] = support.hil(
        "calibrate", "apply", stored / "examples" / "calibration" / "load_cell.yaml", raw
    ).rows
    assert float(row["force_N"]) == pytest.approx(-20, abs=0.001)


@pytest.mark.slow
def test_the_measured_record_is_still_accepted_by_its_bench(stored):
    bench = (stored / "examples" / "benches" / "pneumatic.yaml").read_text(encoding="utf-8")
    path = support.write(
        stored / "calibrated.yaml",
        bench.replace("    sense: ", "    calibration: detector.yaml\n    sense: "),
    )
    options = {"bench": path, "parameters": {"cycles": 1}, "sim": True, "report": False}
    result = hil.run(stored / "examples" / "pneumatic.yaml", out=stored / "calibrated", **options)
    assert [record["kind"] for record in hil.Run(result["run"]).about()["calibration"]] == ["detector"]
