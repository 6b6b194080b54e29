"""Holds outputs by hand. It is a run like any other, so it has the limits, the locks and the guardian."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import cast

from hil.launch.assembly import Simulation
from hil.launch.controller import RunOptions
from hil.launch.job import load_bench, load_job, on_disk
from hil.launch.manual_control import readable
from hil.launch.observers import viewing
from hil.launch.start import start
from hil.record.status import RunResult
from notation.problems import InputError, Place, Problem
from notation.sources import FileSet

_NAME = "hil set"
_UNTIL_STOPPED = "10000 h"


def hold_outputs(bench_file: Path, levels: Mapping[str, str], lasting: str | None, *, sim: bool) -> RunResult:
    """Set the outputs, and hold them for `lasting` or until stopped. The run's folder is temporary."""
    bench = load_bench(on_disk(bench_file))
    signals = bench.capabilities().signals
    shown = [name for name in readable(bench, ()) if name in signals and len(bench.rig.positions or "1") == 1]
    sequence = {
        "name": ", ".join(f"{name} = {level}" for name, level in levels.items())[:200],
        "monitor": [{"signal": shown, "every": "1 s"}] if shown else [],
        "steps": [{"set": dict(levels)}, {"wait": lasting or _UNTIL_STOPPED}],
    }
    source = FileSet(_NAME, None, {_NAME: json.dumps(sequence, ensure_ascii=False)}).root
    try:
        job = load_job(source, bench.source)
    except InputError as error:
        raise InputError(Problem(Place(_NAME), problem.message) for problem in error.problems) from None
    with tempfile.TemporaryDirectory(prefix="hil-set-") as scratch:
        simulation = Simulation(speed=1.0) if sim else None
        result = start(job, Path(scratch), simulation, RunOptions(observers=viewing(True)))
    return cast("RunResult", {**result, "run": None, "specimens": []})
