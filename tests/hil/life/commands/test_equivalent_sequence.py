import math

import pytest
from pytest import approx
from ruamel.yaml import YAML

import hil
from support import EXAMPLES

BENCH = (EXAMPLES / "benches" / "pneumatic.yaml").read_text(encoding="utf-8")


@pytest.fixture
def equivalent(command, tmp_path):
    """On the first row of the example alone, which is the quickest to calibrate."""
    lines = (EXAMPLES / "tables" / "fr4_board.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "board.csv").write_text("\n".join(lines[:4]), encoding="utf-8")
    return lambda flags, code=0: command(f"equivalent board.csv {flags}", code=code)


@pytest.mark.slow
def test_the_sequence_is_ready_in_an_empty_folder(equivalent, tmp_path):
    found = equivalent("--thermal 0..100C --temperature 80C --period 3min --out új/test.yaml --json").json
    path = tmp_path / "új" / "test.yaml"
    parameters = YAML().load(path)["parameters"]
    assert float(parameters["force"].removesuffix(" N")) == approx(found["force_N"], rel=1e-3)
    assert parameters["temperature"] == "80 °C"
    assert parameters["cycles"] == math.ceil(3 * found["life"] / 100) * 100
    assert "# Extrapolated: the rig's temperature, 80 °C" in path.read_text(encoding="utf-8")
    assert hil.check(path)["duration_s"] == approx(parameters["cycles"] * 180, rel=0.01)


def test_no_file_is_replaced(equivalent, tmp_path):
    (tmp_path / "benches").mkdir()
    mine = BENCH.replace("pneumatic-1", "mine")
    (tmp_path / "benches" / "pneumatic.yaml").write_text(mine, encoding="utf-8")
    equivalent("--thermal 0..100C --out test.yaml")
    first = (tmp_path / "test.yaml").read_bytes()
    assert "never replaced" in equivalent("--thermal 0..90C --out test.yaml", code=2).err
    assert (tmp_path / "test.yaml").read_bytes() == first
    assert (tmp_path / "benches" / "pneumatic.yaml").read_text(encoding="utf-8") == mine


@pytest.mark.slow
def test_a_bench_of_ones_own_is_named_from_the_sequences_folder(equivalent, tmp_path):
    (tmp_path / "rig #2.yaml").write_text(BENCH, encoding="utf-8")
    equivalent('--thermal 0..100C --out tests/test.yaml --bench "rig #2.yaml"')
    assert YAML().load(tmp_path / "tests" / "test.yaml")["bench"] == "../rig #2.yaml"
    assert [path.name for path in (tmp_path / "tests").iterdir()] == ["test.yaml"]


def test_a_force_beyond_the_bench_leaves_nothing_behind(equivalent, tmp_path):
    refused = equivalent("--thermal -65..170C --out new/test.yaml", code=2)
    assert "110 N" in refused.err
    assert "not written" in refused.err
    assert [path.name for path in tmp_path.iterdir()] == ["board.csv"]
