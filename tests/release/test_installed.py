"""The wheel, installed away from the checkout. It borrows this environment's dependencies."""

import os
import subprocess
import sys

import pytest

from support import EXAMPLES, ROOT


@pytest.mark.process
def test_the_wheel_carries_the_examples_and_runs_them(tmp_path):
    def python(*arguments, **options):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)], capture_output=True, text=True, **options
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    [wheel] = tmp_path.glob("*.whl")
    python(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
        "--target",
        tmp_path / "site",
        wheel,
    )
    assert not (tmp_path / "site" / "sequences").exists()
    away = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(tmp_path / "site")}}
    assert python("-c", "import hil; print(hil.__file__)", **away).startswith(str(tmp_path))
    python("-m", "hil", "new", "mine", **away)
    assert {path.name for path in (tmp_path / "mine").iterdir()} == {path.name for path in EXAMPLES.iterdir()}
    python("-m", "hil", "run", "mine/pneumatic.yaml", "--sim", "--set", "cycles=2", "--out", "run", **away)
    assert "resistance" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
