"""Takes a procedure's points. It is a run like any other, so it has the locks and the guardian."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from hil.bench.bench import Bench
from hil.calibrate.procedure import Point, Procedure
from hil.launch.assembly import Simulation
from hil.launch.controller import RunOptions
from hil.launch.job import Job
from hil.launch.start import start
from hil.rigs.rig import Rig
from hil.sequence.context import Frame, RunContext
from hil.sequence.loader import read_plan
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from instruments.channels import SafeAction, Specimen
from notation.problems import Problems
from notation.sources import FileSet
from notation.yaml import read_yaml

_NAME = "hil calibrate"
_STAGE_SECONDS = 30.0  # with the person's part of it


class _Calibrate(Step):
    kind = "calibrate"

    def duration(self, scope: Scope) -> Duration:
        return Duration.exactly(_STAGE_SECONDS * len(scope.offered.rig.procedure.stages()))

    async def run(self, run: RunContext, frame: Frame) -> None:
        rig: _Calibrating = run.rig
        stages = rig.procedure.stages()
        for index in range(frame.get("done", 0), len(stages)):
            rig.points += await stages[index](run)
            frame["done"] = index + 1
            run.event("log", message=f"step {index + 1} of {len(stages)} is done")
            run.commit()


class _Calibrating(Rig):
    """The rig's states and safe state, without its start, which may rely on the constants in doubt."""

    kind = "calibration"
    steps = (_Calibrate,)
    life_unit = "h"

    def __init__(self, rig: Rig, procedure: Procedure) -> None:
        self.procedure = procedure
        self.points: list[Point] = []
        self.settings, self.machine, self.positions = rig.settings, rig.machine, rig.positions
        self.outputs, self.signals = {}, {}
        self._rig = rig

    def mount(self, specimens: tuple[Specimen, ...], problems: Problems) -> tuple[Specimen, ...]:
        return self._rig.mount(specimens, problems)

    async def start(self) -> None:
        self.procedure.start()

    def safe_actions(self) -> list[SafeAction]:
        return [one for one in self._rig.safe_actions() if one.output not in self.procedure.doubted]


def take_points(
    bench: Bench, procedure: Procedure, simulation: Simulation | None, conditions: RunOptions
) -> tuple[dict[str, Any], list[Point]]:
    """The run's result, and the points. They are complete only if the run is."""
    # A record that has lapsed must not stand in the way of its own renewal, or of another's.
    bench.traceability.keep_only(procedure.references)
    rig = _Calibrating(bench.rig, procedure)
    bench = replace(bench, rig=rig)
    sequence = {"name": f"calibration of {procedure.key}", "steps": [{"calibrate": {}}]}
    source, problems = FileSet(_NAME, None, {_NAME: json.dumps(sequence)}).root, Problems()
    plan = read_plan(read_yaml(source, problems), source, bench.capabilities(), problems)
    problems.raise_if_any()
    assert plan
    if simulation:
        simulation = replace(simulation, hands=procedure.hands)
    else:
        procedure.hands = None
    with tempfile.TemporaryDirectory(prefix="hil-calibrate-") as scratch:
        job = Job(plan, bench, source, {}, (), problems.warnings)
        return start(job, Path(scratch), simulation, conditions), rig.points
